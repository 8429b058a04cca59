/** Whether a person sits at this computer's screen. */
export function hasDisplay(env: NodeJS.ProcessEnv, platform: NodeJS.Platform): boolean {
  if (env.CI && env.CI !== 'false') return false;
  if (platform === 'darwin' || platform === 'win32') return !env.SSH_CONNECTION;
  return Boolean(env.DISPLAY || env.WAYLAND_DISPLAY || env.WSL_DISTRO_NAME);
}

/** A failure is no matter, for the address has been printed. */
export async function openBrowser(url: string): Promise<void> {
  if (!hasDisplay(process.env, process.platform)) return;
  const { default: open } = await import('open');
  const child = await open(url).catch(() => undefined);
  child?.on('error', () => undefined);
}
