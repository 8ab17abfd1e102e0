import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { BenchError } from './bench-error.js'

export interface Load {
  readonly url: string
  readonly method: string
  readonly headers: Readonly<Record<string, string>>
  readonly body?: string
  /** A file of bearer tokens, one a line, which are sent in turn. */
  readonly tokenFile?: string
  /** A good answer has status 200 and this text in its body. */
  readonly expected: string
}

const script = fileURLToPath(new URL('bench/harness/wrk.lua', import.meta.resolve('postern/package.json')))
const connections = 32

/** Good answers a second. One bad or lost answer voids the run: refusing is faster than working. */
export async function wrk(
  { url, method, headers, body = '', expected, tokenFile = '' }: Load,
  seconds: number,
) {
  const { stdout } = await promisify(execFile)('wrk', [
    ...['-t1', `-c${connections}`, `-d${seconds}s`, '--timeout', '10s', '--script', script],
    ...Object.entries(headers).flatMap(([name, value]) => ['--header', `${name}: ${value}`]),
    ...[url, '--', method, body, expected, tokenFile],
  ]).catch(({ code, stderr }) => {
    throw new BenchError(
      code === 'ENOENT'
        ? 'This comparison needs wrk on the PATH. Install it with: apt install wrk, or brew install wrk'
        : `wrk failed: ${stderr}`,
    )
  })

  const result = /^result (\d+) (\d+) (\d+) (\d+) (.*)$/m.exec(stdout)
  if (!result) throw new BenchError(`wrk gave no result:\n${stdout}`)
  const [, microseconds, good, bad, lost, sample] = result
  if (good === '0' || bad !== '0' || lost !== '0') {
    throw new BenchError(`${url} gave ${good} good answers and ${bad} bad ones, and lost ${lost}. ${sample}`)
  }
  return Number(good) / (Number(microseconds) / 1e6)
}
