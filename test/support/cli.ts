import { spawn } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url))

/** The built command, as users get it. `npm test` builds first; before a bare `vitest`, run `npm run build`. */
export const builtCli = join(projectRoot, 'dist/cli/main.js')

/** A folder that holds `files` and lasts for the current test. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'postern-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }))
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content)
  return folder
}

/**
 * Starts a program that is killed when the test ends. `ended` gives its exit code and output.
 * `input` goes to its standard input. With `withChildren`, `stop` also signals what it started, as Ctrl-C does.
 */
export function start(program, args, { cwd, env, input, withChildren = false } = {}) {
  const child = spawn(program, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: [input === undefined ? 'ignore' : 'pipe', 'pipe', 'pipe'],
    detached: withChildren,
  })
  // A program may end without reading its input.
  child.stdin?.on('error', () => {}).end(input)
  const output = { stdout: '', stderr: '' }
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text
    })
  }
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code) => resolve({ code, ...output }))
  })
  const stop = (signal = 'SIGTERM') => {
    if (withChildren && !child.stdout.closed) signalGroup(child.pid, signal)
    else child.kill(signal)
    return ended
  }
  onTestFinished(async () => void (await stop('SIGKILL')))

  const printed = (text) =>
    new Promise((resolve, reject) => {
      const look = () => output.stdout.includes(text) && resolve()
      child.stdout.on('data', look)
      look()
      ended.then(
        () => reject(new Error(`It ended without ${text}:\n${output.stdout}${output.stderr}`)),
        reject,
      )
    })
  return { pid: child.pid, output, ended, printed, stop }
}

function signalGroup(leader, signal) {
  try {
    process.kill(-leader, signal)
  } catch (error) {
    if (error.code !== 'ESRCH') throw error
  }
}

/** Runs `postern ...args` to its end, and gives `{ code, stdout, stderr }`. */
export const postern = (args, options) => start(process.execPath, [builtCli, ...args], options).ended

/** Starts `postern serve ...args`, and waits until it listens. `stop(signal)` ends it. */
export async function serve(args, { cli = builtCli, ...options } = {}) {
  const server = start(process.execPath, [cli, 'serve', ...args], options)
  await server.printed('"msg":"listening"')
  return server
}

/** Makes the token request of the curl line in `text`. */
export function followCurl(text) {
  const [, url, credentials, body] = /curl (\S+) -u (\S+) -d (\S+)$/m.exec(text)
  const headers = { authorization: `Basic ${btoa(credentials)}` }
  return fetch(url, { method: 'POST', headers, body: new URLSearchParams(body) })
}
