import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { BenchError } from './bench-error.js'
import { inProject } from './project.js'

export interface Load {
  readonly url: string
  readonly method: string
  readonly headers: Readonly<Record<string, string>>
  readonly body?: string
  /** A file of tokens, one a line. */
  readonly tokenFile?: string
  /** Bearer tokens, the default, are sent in turn. A refresh token ends the body, and is replaced by its successor. */
  readonly tokenUse?: 'bearer' | 'refresh'
  readonly connections?: number
  /** A good answer has status 200 and this text in its body. */
  readonly expected: string
}

const script = inProject('bench/harness/wrk.lua')
export const usualConnections = 32

/** Good answers a second. */
export const wrk = async (load: Load, seconds: number): Promise<number> =>
  (await underLoad(load, seconds)).rate

/** One bad or lost answer voids the run: refusing is faster than working. */
export async function underLoad(load: Load, seconds: number): Promise<{ rate: number; p99Ms: number }> {
  const {
    url,
    method,
    headers,
    body = '',
    expected,
    tokenFile = '',
    tokenUse = 'bearer',
    connections = usualConnections,
  } = load
  const { stdout } = await promisify(execFile)('wrk', [
    ...['-t1', `-c${connections}`, `-d${seconds}s`, '--timeout', '10s', '--script', script],
    ...Object.entries(headers).flatMap(([name, value]) => ['--header', `${name}: ${value}`]),
    ...[url, '--', method, body, expected, tokenFile, tokenUse],
  ]).catch(({ code, stderr }) => {
    throw new BenchError(
      code === 'ENOENT'
        ? 'This comparison needs wrk on the PATH. Install it with: apt install wrk, or brew install wrk'
        : `wrk failed: ${stderr}`,
    )
  })

  const result = /^result (\d+) (\d+) (\d+) (\d+) (\d+) (.*)$/m.exec(stdout)
  if (!result) throw new BenchError(`wrk gave no result:\n${stdout}`)
  const [, microseconds, p99, good, bad, lost, sample] = result
  if (good === '0' || bad !== '0' || lost !== '0') {
    throw new BenchError(`${url} gave ${good} good answers and ${bad} bad ones, and lost ${lost}. ${sample}`)
  }
  return { rate: Number(good) / (Number(microseconds) / 1e6), p99Ms: Number(p99) / 1000 }
}
