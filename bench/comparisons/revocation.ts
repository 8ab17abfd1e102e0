import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { bearer, createGuard } from 'postern/guard'
import { issueToken, revokeToken } from '../contenders/issued-tokens.js'
import { job } from '../contenders/job.js'
import { installPostern } from '../contenders/postern.js'
import { BenchError } from '../harness/bench-error.js'
import { type Comparison, quick } from '../harness/comparison.js'

const api = fileURLToPath(new URL('../contenders/product-api-main.js', import.meta.url))

const GUARDS = 100
const REVOCATIONS_A_ROUND = 15
const GIVE_UP_MS = 10_000

const bearing = (token: string) => ({ headers: { authorization: `Bearer ${token}` } })

/** A guard that can tell when it first refuses a token. It looks whenever its feed has answered. */
function follower(authority: string) {
  let look = async () => {}
  const scheme = bearer({ authority, audience: job.audience, secret: job.apiSecret, onFetch: () => look() })
  const guard = createGuard({ schemes: [scheme] })
  const status = async (token: string) => {
    const result = await guard.check(new Request(authority, bearing(token)))
    return result.ok ? 200 : result.response.status
  }
  const refusedAt = (token: string) =>
    new Promise<number>((resolve) => {
      look = async () => {
        if ((await status(token)) === 401) resolve(performance.now())
      }
    })
  return { status, refusedAt, close: guard.close }
}

/** The longest way: a token is revoked at one node, and the guards follow another. */
export const revocationDelay: Comparison = async (workspace, { rounds }) => {
  const { issuer, start, startAnotherNode } = await installPostern(workspace, 'ES256')
  await start()
  const otherNode = await startAnotherNode()
  const guards = Array.from({ length: GUARDS }, () => follower(issuer))

  async function delaysOfOne(): Promise<number[]> {
    const token = await issueToken(issuer)
    for (const { status } of guards) {
      if ((await status(token)) !== 200) throw new BenchError('a guard refused a good token')
    }
    const refusals = Promise.all(guards.map(({ refusedAt }) => refusedAt(token)))
    const askedAt = performance.now()
    await revokeToken(otherNode, token)
    const times = await Promise.race([refusals, sleep(GIVE_UP_MS, undefined, { ref: false })])
    if (!times) throw new BenchError(`a guard still took a token ${GIVE_UP_MS} ms after its revocation`)
    return times.map((time) => time - askedAt)
  }

  try {
    const delays: number[] = []
    for (let count = 0; count < rounds * REVOCATIONS_A_ROUND; count++) delays.push(...(await delaysOfOne()))
    delays.sort((one, other) => one - other)
    const percentile = (share: number) => delays[Math.ceil(delays.length * share) - 1]
    const work = `revocation to refusal, ${GUARDS} guards`
    return [
      { work: `${work}, median`, unit: 'ms', postern: percentile(0.5) },
      { work: `${work}, p99`, unit: 'ms', postern: percentile(0.99), target: { under: 1000 } },
    ]
  } finally {
    await Promise.all(guards.map(({ close }) => close()))
  }
}

/** The peak memory of an API that has loaded many revocations, less that of one that found none. */
export const revocationMemory: Comparison = async (workspace, effort) => {
  const count = effort === quick ? 5000 : 100_000
  const { issuer, start } = await installPostern(workspace, 'ES256', { database: ':memory:' })
  await start()
  const good = await issueToken(issuer)

  async function peakOfAnApi(revoked: readonly string[]) {
    const origin = await workspace.newOrigin()
    const place = { folder: workspace.newFolder(), readyUrl: `${origin}/ready` }
    const running = await workspace.launch([api, origin, issuer, 'postern'], place)
    for (const token of [good, ...revoked]) {
      const { status } = await fetch(`${origin}/products/7`, bearing(token))
      if (status !== (token === good ? 200 : 401)) throw new BenchError(`the API answered ${status}`)
    }
    const peak = running.peakMegabytes()
    await running.stop()
    return peak
  }

  const without = await peakOfAnApi([])
  const loaded = await peakOfAnApi(await revokeMany(issuer, count))
  return [
    {
      work: `a guard's memory for ${count.toLocaleString('en')} revocations`,
      unit: 'MB',
      postern: loaded && without && loaded - without,
      target: { under: 50 },
    },
  ]
}

/** Gives a sample of the tokens, from the first to the last. */
async function revokeMany(issuer: string, count: number): Promise<string[]> {
  const sample: string[] = []
  let begun = 0
  async function work(): Promise<void> {
    while (begun < count) {
      const place = ++begun
      const token = await issueToken(issuer)
      await revokeToken(issuer, token)
      if (place === 1 || place % (count / 10) === 0) sample.push(token)
    }
  }
  await Promise.all(Array.from({ length: 16 }, work))
  return sample
}
