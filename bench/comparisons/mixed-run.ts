import { statSync } from 'node:fs'
import { Agent } from 'node:http'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { signInOnce } from '../contenders/browser.js'
import { issueRefreshToken, issueToken, refreshOnce, revokeToken } from '../contenders/issued-tokens.js'
import { formPostBy, job } from '../contenders/job.js'
import { app, installPostern, usersNumbering } from '../contenders/postern.js'
import { BenchError } from '../harness/bench-error.js'
import { type Comparison, quick } from '../harness/comparison.js'
import { rateOf } from '../harness/loops.js'
import { median } from '../harness/rounds.js'

/** Clean-up spares a row for five minutes past its expiry, so lives must be short for it to show within ten. */
const lifetime = 10
const shortLived = {
  accessTokenLifetime: lifetime,
  identityTokenLifetime: lifetime,
  absoluteRefreshTokenLifetime: lifetime,
}

/** Starts `work` at a steady pace, so that every minute stores as much as any other. */
const every = (milliseconds: number, work: () => Promise<unknown>) => () =>
  Promise.all([work(), sleep(milliseconds)])

/** Ten minutes of tokens, introspections, refreshes, revocations and sign-ins. Clean-up first deletes in the seventh. */
export const mixedRun: Comparison = async (workspace, effort) => {
  const { issuer, folder, start } = await installPostern(workspace, 'RS256', {
    clients: [{ ...app, ...shortLived }],
    users: usersNumbering(2),
    accounts: { sessionLifetime: lifetime },
  })
  const { residentMegabytes } = await start()
  const agent = new Agent({ keepAlive: true, timeout: 30_000 })

  async function introspect() {
    const request = { ...formPostBy(job.audience, job.apiSecret), body: `token=${await issueToken(issuer)}` }
    const answer = await (await fetch(`${issuer}/connect/introspect`, request)).text()
    if (!answer.includes('"active":true')) throw new BenchError(`a new token is not active: ${answer}`)
  }
  async function refreshOften() {
    let token = await issueRefreshToken(issuer)
    for (let count = 0; count < 100; count++) token = await refreshOnce(issuer, token)
  }
  const mix = rateOf([
    every(5, () => issueToken(issuer)),
    every(10, introspect),
    every(1000, refreshOften),
    every(1000, async () => revokeToken(issuer, await issueToken(issuer))),
    every(1000, () => signInOnce(issuer, agent, 'user1')),
  ])

  const minutes: { memory: number | undefined; database: number }[] = []
  while (minutes.length < 10) {
    const samples: number[] = []
    const sampler = setInterval(() => samples.push(residentMegabytes() ?? 0), 500)
    await mix(effort === quick ? 2 : 60).finally(() => clearInterval(sampler))
    minutes.push({
      memory: median(samples) || undefined,
      database: statSync(join(folder, 'data/postern.db')).size / 1e6,
    })
  }
  agent.destroy()

  const flat = { unit: 'MB', target: { atMostTimesPeer: 1.05 } }
  return [
    {
      ...flat,
      work: 'memory after ten mixed minutes',
      postern: minutes[9]?.memory,
      peer: { name: 'the third', value: minutes[2]?.memory },
    },
    {
      ...flat,
      work: 'database after ten mixed minutes',
      postern: minutes[9]?.database,
      peer: { name: 'the eighth', value: minutes[7]?.database },
    },
  ]
}
