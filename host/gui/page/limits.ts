/** Limits that the page's fields and the server's checks share. */
export const LONGEST_NAME = 64;
export const LONGEST_TOKEN = 200;
