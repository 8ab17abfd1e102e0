import { execFile } from 'node:child_process'
import { Agent } from 'node:http'
import { availableParallelism } from 'node:os'
import { promisify } from 'node:util'
import { signInOnce } from '../contenders/browser.js'
import { installPostern, usersNumbering } from '../contenders/postern.js'
import { tokenLoad } from '../contenders/token-load.js'
import type { Comparison } from '../harness/comparison.js'
import { rateOf } from '../harness/loops.js'
import { interleave, type Measure } from '../harness/rounds.js'
import { underLoad } from '../harness/wrk.js'

/** A process for each core, which spins and then ends by itself. */
function keepCoresBusy(seconds: number) {
  const spin = `for (const end = Date.now() + ${seconds * 1000}; Date.now() < end; );`
  return Promise.all(
    Array.from({ length: availableParallelism() }, () =>
      promisify(execFile)(process.execPath, ['--eval', spin]),
    ),
  )
}

/** Whether tokens wait behind password hashes, beyond what any other load on the same cores would cost them. */
export const busySignIns: Comparison = async (workspace, effort) => {
  const users = usersNumbering(50)
  const { issuer, start } = await installPostern(workspace, 'RS256', { users })
  await start()
  const load = { ...(await tokenLoad(issuer, 'RS256')), connections: 4 }
  const agent = new Agent({ keepAlive: true, timeout: 30_000 })
  const signIns = rateOf(
    users.map(
      ({ username }) =>
        () =>
          signInOnce(issuer, agent, username),
    ),
  )

  // As a rate, since the rounds are warmed up until a figure stops rising.
  const p99During =
    (background: (seconds: number) => Promise<unknown>): Measure =>
    async (seconds) => {
      const [{ p99Ms }] = await Promise.all([underLoad(load, seconds), background(seconds)])
      return 1 / p99Ms
    }
  // In a shorter round the p99 would be that of its first moment, when all the browsers set off together.
  const rates = await interleave([p99During(signIns), p99During(keepCoresBusy)], {
    ...effort,
    roundSeconds: 3,
  }).finally(() => agent.destroy())
  const [postern, value] = rates.map((rate) => 1 / rate)
  const work = 'token p99 during 50 sign-ins'
  return [{ work, unit: 'ms', postern, peer: { name: 'busy cores', value }, target: { atMostTimesPeer: 2 } }]
}
