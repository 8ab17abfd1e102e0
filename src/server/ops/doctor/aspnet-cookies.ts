import { ConfigError, formatProblem } from '../../config/problems/problem.js'
import type { Finding } from '../../core/finding.js'
import { anyoneReads, modeOf } from './files.js'
import { type Examined, error, note, warning } from './finding.js'

// This file reports these findings:
// - `aspnet-cookies-on`: The server accepts the cookies of the old ASP.NET server.
// - `aspnet-cookies-over`: The date until which the old server's cookies were accepted has passed.
// - `key-ring-unusable`: The old server's key ring would stop the server from starting.
// - `key-ring-key-ignored`: A key in the old server's key ring is encrypted, or uses other algorithms.

const subject = 'aspNetCookies'

export async function* aspNetCookieFindings({ settings, now }: Examined): AsyncIterable<Finding> {
  const { aspNetCookies } = settings
  if (!aspNetCookies) return
  const { until, keyRing } = aspNetCookies
  if (now >= Date.parse(until)) {
    const message = `The old server's cookies have not been honoured since ${until}.`
    return yield warning(
      'aspnet-cookies-over',
      subject,
      message,
      'Remove the setting, and delete the key ring.',
    )
  }

  const message = `Until ${until}, whoever has the old server's key ring can sign in as its users.`
  yield note('aspnet-cookies-on', subject, message, 'Keep the date as early as their cookies allow.')
  try {
    yield* await keyFindings(keyRing)
  } catch (failure) {
    if (!(failure instanceof ConfigError)) throw failure
    const problems = failure.problems.map(formatProblem).join('. ')
    yield error(
      'key-ring-unusable',
      subject,
      `The server would not start: ${problems}.`,
      'Mend that, or remove the setting.',
    )
  }
}

async function keyFindings(keyRing: string): Promise<Finding[]> {
  const { readKeyRing } = await import('../../features/aspnet-cookies/key-ring.js')
  const keys = [...readKeyRing(keyRing).values()]
  const findings = keys.flatMap((key) =>
    key.state === 'unusable'
      ? warning('key-ring-key-ignored', key.file, `It ${key.problem}.`, `${key.fix}.`)
      : [],
  )

  const isExposed = (path: string) => process.platform !== 'win32' && (modeOf(path) & anyoneReads) !== 0
  if (isExposed(keyRing) && keys.some(({ state, file }) => state === 'usable' && isExposed(file))) {
    const message = "It holds the old server's keys, and every user of this machine can read them."
    findings.push(error('file-readable', keyRing, message, 'Run "chmod -R o-rwx" on it.'))
  }
  return findings
}
