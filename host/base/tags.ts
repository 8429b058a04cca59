/** Far more than a site has. Only a broker full of nonsense gets here. */
export const MAX_TAGS = 1024;

export interface Named {
  tag: string;
  name: string;
}

/** Whether the user means this tag: by its name, or by its id in any letter case. */
export function isMeant(choice: string, { tag, name }: Named): boolean {
  return choice === name || choice.toLowerCase() === tag.toLowerCase();
}
