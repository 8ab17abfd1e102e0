import { builtin } from '../../wire/runtime/node.js'

/** These programs are started without a shell, which would interpret the URL's `&`. */
const OPENERS: Partial<Record<NodeJS.Platform, readonly string[]>> = {
  darwin: ['open'],
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
}

/** Opens the user's browser, and prints the URL for a machine that has none. */
export function openSystemBrowser(url: string): void {
  const { platform, stderr } = builtin('node:process')
  const { spawn } = builtin('node:child_process')
  stderr.write(`Sign in with your browser. If it does not open, go to:\n${url}\n`)
  const [program = 'xdg-open', ...args] = OPENERS[platform] ?? []
  spawn(program, [...args, url], { stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref()
}
