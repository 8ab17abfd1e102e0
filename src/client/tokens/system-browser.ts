import { spawn } from 'node:child_process'

/** These programs are started without a shell, which would interpret the URL's `&`. */
const OPENERS: Partial<Record<NodeJS.Platform, readonly string[]>> = {
  darwin: ['open'],
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
}

/** Opens the user's browser, and prints the URL for a machine that has none. */
export function openSystemBrowser(url: string): void {
  process.stderr.write(`Sign in with your browser. If it does not open, go to:\n${url}\n`)
  const [program = 'xdg-open', ...args] = OPENERS[process.platform] ?? []
  spawn(program, [...args, url], { stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref()
}
