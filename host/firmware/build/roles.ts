export const ROLES = ['master', 'anchor', 'tag'] as const;
export type Role = (typeof ROLES)[number];
