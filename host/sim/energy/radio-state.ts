/** The DW1000's states that differ in current (UM 2.3). `init` is the crystal without the PLL. */
export const RadioState = { off: 0, sleep: 1, init: 2, idle: 3, receiving: 4, sending: 5 } as const;
export type RadioStateName = keyof typeof RadioState;
export const RADIO_STATES = Object.keys(RadioState) as RadioStateName[];
