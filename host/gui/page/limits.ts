/** Limits that the page's fields and the server's checks share. */
export const LONGEST_NAME = 64;
export const LONGEST_TOKEN = 200;
export const MAX_SITE_BYTES = 256 << 10;
export const MAX_PLAN_BYTES = 16 << 20;
