/** Why the server closes a WebSocket. Codes from 4000 are the application's (RFC 6455, 7.4.2). */
export const CloseCode = {
  badMessage: 1008,
  needsToken: 4401,
  full: 4503,
} as const;
