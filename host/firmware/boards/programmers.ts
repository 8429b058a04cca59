/** The programs that write a whole flash image through a board's J-Link probe. */
export const PROGRAMMERS = ['openocd', 'nrfjprog'] as const;
export type Programmer = (typeof PROGRAMMERS)[number];

/** A fixed name in the working folder, so that no path has to be quoted for OpenOCD's Tcl. */
export const HEX_NAME = 'uwb.hex';

export const INSTALL_ADVICE: Record<Programmer, string> = {
  openocd:
    'Install OpenOCD 0.12 or later: `sudo apt install openocd`, `brew install open-ocd`, or see openocd.org.',
  nrfjprog:
    "Install Nordic's nRF Command Line Tools, which include nrfjprog and the J-Link driver.",
};

/** OpenOCD User's Guide 0.12, chapters 7.3, 8.1 and 13; `nrf52_recover` is in target/nrf52.cfg. */
function openocdRuns(probe: string | undefined): string[][] {
  const command = (text: string): string[] => ['-c', text];
  return [
    [
      ...['gdb_port disabled', 'tcl_port disabled', 'telnet_port disabled'].flatMap(command),
      ...['-f', 'interface/jlink.cfg'],
      ...(probe ? command(`adapter serial ${probe}`) : []),
      ...command('transport select swd'),
      ...['-f', 'target/nrf52.cfg'],
      ...['init', 'nrf52_recover', `program ${HEX_NAME} verify reset exit`].flatMap(command),
    ],
  ];
}

function nrfjprogRuns(probe: string | undefined): string[][] {
  const target = ['--family', 'NRF52', ...(probe ? ['--snr', probe] : [])];
  return [
    [...target, '--recover'],
    [...target, '--program', HEX_NAME, '--chiperase', '--verify', '--reset'],
  ];
}

/**
 * The arguments of each call. Both start by recovering the chip, which removes the factory image
 * and also opens a chip whose debug port is locked.
 */
export function programmerRuns(programmer: Programmer, probe: string | undefined): string[][] {
  return programmer === 'openocd' ? openocdRuns(probe) : nrfjprogRuns(probe);
}
