import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, existsSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs'
import { get } from 'node:http'
import { type AddressInfo, createServer } from 'node:net'
import { constants, tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { BenchError } from './bench-error.js'

export interface Running {
  /** From launch until `readyUrl` answered 200. */
  readonly readyMs: number
  /** The most that has been resident so far, in millions of bytes. Only Linux tells. */
  peakMegabytes(): number | undefined
  residentMegabytes(): number | undefined
  stop(): Promise<void>
}

export interface Workspace {
  newFolder(): string
  /** A loopback origin that nothing listens on. */
  newOrigin(): Promise<string>
  /** Runs Node in a process of its own, with its output going to a file in `folder`. */
  launch(args: readonly string[], options: { folder: string; readyUrl: string }): Promise<Running>
}

/** Lends folders and processes to `work`, and leaves none behind, however that ends. */
export async function inWorkspace<Result>(work: (workspace: Workspace) => Promise<Result>) {
  const root = mkdtempSync(join(tmpdir(), 'postern-bench-'))
  const children: ChildProcess[] = []
  const removeRoot = () => rmSync(root, { recursive: true, force: true, maxRetries: 3 })
  const abandon = (signal: NodeJS.Signals) => {
    for (const child of children) child.kill('SIGKILL')
    removeRoot()
    process.exit(128 + constants.signals[signal])
  }
  process.on('SIGINT', abandon).on('SIGTERM', abandon)

  const launch: Workspace['launch'] = async (args, { folder, readyUrl }) => {
    const logFile = join(folder, 'output.log')
    const log = openSync(logFile, 'a')
    const env = { ...process.env, NODE_ENV: 'production' }
    const launchedAt = performance.now()
    const child = spawn(process.execPath, args, { cwd: folder, env, stdio: ['ignore', log, log] })
    children.push(child)
    closeSync(log)
    while (!(await answers(readyUrl))) {
      if (hasEnded(child) || performance.now() - launchedAt > 30_000) {
        throw new BenchError(`${args[0]} did not get ready:\n${readFileSync(logFile, 'utf8').slice(-2000)}`)
      }
      await sleep(10)
    }
    const readyMs = performance.now() - launchedAt
    return {
      readyMs,
      peakMegabytes: () => megabytes(child, 'VmHWM'),
      residentMegabytes: () => megabytes(child, 'VmRSS'),
      stop: () => stop(child, 'SIGTERM'),
    }
  }

  try {
    return await work({ newFolder: () => mkdtempSync(join(root, 'run-')), newOrigin, launch })
  } finally {
    await Promise.all(children.map((child) => stop(child, 'SIGKILL')))
    removeRoot()
    process.off('SIGINT', abandon).off('SIGTERM', abandon)
  }
}

async function newOrigin() {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address() as AddressInfo
  await once(probe.close(), 'close')
  return `http://127.0.0.1:${port}`
}

const answers = (url: string) =>
  new Promise<boolean>((resolve) => {
    get(url, { agent: false, signal: AbortSignal.timeout(5000) }, (response) => {
      resolve(response.resume().statusCode === 200)
    }).on('error', () => resolve(false))
  })

const hasEnded = (child: ChildProcess) => child.exitCode !== null || child.signalCode !== null

async function stop(child: ChildProcess, signal: NodeJS.Signals) {
  if (hasEnded(child)) return
  child.kill(signal)
  await once(child, 'exit')
}

function megabytes({ pid }: ChildProcess, field: 'VmHWM' | 'VmRSS') {
  const status = `/proc/${pid}/status`
  const kibibytes =
    existsSync(status) && new RegExp(`^${field}:\\s*(\\d+)`, 'm').exec(readFileSync(status, 'utf8'))?.[1]
  return kibibytes ? (Number(kibibytes) * 1024) / 1e6 : undefined
}
