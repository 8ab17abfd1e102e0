import { randomInt } from 'node:crypto'
import { agentIdOf, populateAgents } from '../contenders/agent-population.js'
import { type Database, hasPostgres, newPostgres, newSqlite } from '../contenders/databases.js'
import { job } from '../contenders/job.js'
import { populate, refreshTokenOf } from '../contenders/population.js'
import { installPostern } from '../contenders/postern.js'
import { tokenLoad, tokensFrom } from '../contenders/token-load.js'
import type { Comparison, Row, Target } from '../harness/comparison.js'
import { rateOf } from '../harness/loops.js'
import { interleave, median } from '../harness/rounds.js'
import type { Workspace } from '../harness/workspace.js'
import { wrk } from '../harness/wrk.js'

const [many, few] = [100_000, 10]
const refreshesAtOnce = 8

/** Both sides have a grant for each of 100,000 users, so they differ only in their number of clients. */
async function installation(workspace: Workspace, database: Database, clients: number) {
  const clientRegistration = { dynamic: 'open' as const, allowedScopes: [job.scope] }
  const { issuer, start } = await installPostern(workspace, 'ES256', {
    ...database.config,
    clientRegistration,
  })
  await (await start()).stop()
  await database.fill(async (execute) => {
    await populate(execute, { users: many, clients: 0, withGrants: false })
    await populateAgents(execute, clients, many)
  })

  /** Each loop has users of its own. Their clients are far more than a node caches, so nearly every one is read anew. */
  const successors = new Map<number, string | undefined>()
  const refreshIn = (loop: number) => async () => {
    const user = randomInt(many / refreshesAtOnce) * refreshesAtOnce + loop
    const fields = {
      grant_type: 'refresh_token',
      client_id: agentIdOf(user % clients),
      refresh_token: successors.get(user) ?? refreshTokenOf(user),
    }
    const headers = { 'content-type': 'application/x-www-form-urlencoded' }
    const request = { method: 'POST', headers, body: String(new URLSearchParams(fields)) }
    successors.set(user, (await tokensFrom(`${issuer}/connect/token`, request)).refresh_token)
  }

  async function serve() {
    await start()
    const load = await tokenLoad(issuer, 'ES256')
    return {
      tokens: (seconds: number) => wrk(load, seconds),
      refreshes: rateOf(Array.from({ length: refreshesAtOnce }, (_, loop) => refreshIn(loop))),
    }
  }
  return { start, serve, readyTimes: [] as number[] }
}

type Figures = Partial<Record<'ready' | 'tokens' | 'refreshes', readonly number[]>>

function rowsOf(databaseName: string, { ready, tokens, refreshes }: Figures): Row[] {
  const row = (work: string, unit: string, target: Target, [large, small]: readonly number[] = []): Row => ({
    work: `${work}, ${many.toLocaleString('en')} registered clients, ${databaseName}`,
    unit,
    postern: large,
    peer: { name: 'ten clients', value: small },
    target,
  })
  return [
    row('launch to ready', 'ms', { atMostTimesPeer: 1.5 }, ready),
    row('client-credentials JWTs', 'a second', { timesPeer: 0.9 }, tokens),
    row('refreshes by any of them', 'a second', { timesPeer: 0.9 }, refreshes),
  ]
}

/** Sets an installation with 100,000 clients that registered themselves beside one with ten. */
const registeredClientsOn =
  (name: string, newDatabase: ((workspace: Workspace) => Promise<Database>) | undefined): Comparison =>
  async (workspace, effort) => {
    if (!newDatabase) return rowsOf(name, {})
    const databases = [await newDatabase(workspace), await newDatabase(workspace)] as const
    try {
      const large = await installation(workspace, databases[0], many)
      const small = await installation(workspace, databases[1], few)
      for (let round = 0; round < effort.rounds; round++) {
        for (const { start, readyTimes } of round % 2 ? [small, large] : [large, small]) {
          const { readyMs, stop } = await start()
          readyTimes.push(readyMs)
          await stop()
        }
      }

      const running = [await large.serve(), await small.serve()]
      const ratesOf = (work: 'tokens' | 'refreshes') =>
        interleave(
          running.map((side) => side[work]),
          effort,
        )
      return rowsOf(name, {
        ready: [median(large.readyTimes), median(small.readyTimes)],
        tokens: await ratesOf('tokens'),
        refreshes: await ratesOf('refreshes'),
      })
    } finally {
      for (const database of databases) await database.drop()
    }
  }

export const registeredClientsOnSqlite = registeredClientsOn('SQLite', newSqlite)
export const registeredClientsOnPostgres = registeredClientsOn(
  'PostgreSQL',
  hasPostgres ? newPostgres : undefined,
)
