import { randomInt } from 'node:crypto'
import { Agent } from 'node:http'
import { signInOnce } from '../contenders/browser.js'
import { type Database, hasPostgres, newPostgres, newSqlite } from '../contenders/databases.js'
import { refreshOnce } from '../contenders/issued-tokens.js'
import { type Population, populate, refreshTokenOf, usernameOf } from '../contenders/population.js'
import { app, installPostern } from '../contenders/postern.js'
import { type Comparison, quick, type Row } from '../harness/comparison.js'
import { rateOf } from '../harness/loops.js'
import { interleave } from '../harness/rounds.js'
import type { Workspace } from '../harness/workspace.js'

/** One request at a time, each for a user chosen at random. */
async function serving(workspace: Workspace, database: Database, population: Population, agent: Agent) {
  const { issuer, start } = await installPostern(workspace, 'RS256', { ...database.config, clients: [app] })
  await (await start()).stop()
  await database.fill((execute) => populate(execute, population))
  await start()

  const successors = new Map<number, string>()
  async function refresh() {
    const user = randomInt(population.users)
    successors.set(user, await refreshOnce(issuer, successors.get(user) ?? refreshTokenOf(user)))
  }
  const signIn = () => signInOnce(issuer, agent, usernameOf(randomInt(population.users)))
  return { refresh: rateOf([refresh]), 'sign-in': rateOf([signIn]) }
}

/** The mean latency in a large installation, beside that in one a thousandth of its size. */
const scaleOn =
  (name: string, newDatabase: ((workspace: Workspace) => Promise<Database>) | undefined): Comparison =>
  async (workspace, effort) => {
    const users = effort === quick ? 50_000 : 1_000_000
    const rowFor = (work: string, [large, small]: readonly number[] = []): Row => ({
      work: `${work} at ${users.toLocaleString('en')} users, ${name}`,
      unit: 'ms',
      postern: large && 1000 / large,
      peer: { name: 'a thousandth', value: small && 1000 / small },
      target: { atMostTimesPeer: 1.3 },
    })
    const works = ['refresh', 'sign-in'] as const
    if (!newDatabase) return works.map((work) => rowFor(work))

    const databases = [await newDatabase(workspace), await newDatabase(workspace)] as const
    const agent = new Agent({ keepAlive: true, timeout: 30_000 })
    try {
      const large = await serving(workspace, databases[0], { users, clients: 10_000 }, agent)
      const small = await serving(workspace, databases[1], { users: users / 1000, clients: 10 }, agent)
      const rows = []
      for (const work of works)
        rows.push(rowFor(work, await interleave([large[work], small[work]], { ...effort, roundSeconds: 1 })))
      return rows
    } finally {
      agent.destroy()
      for (const database of databases) await database.drop()
    }
  }

export const scaleOnSqlite = scaleOn('SQLite', newSqlite)
export const scaleOnPostgres = scaleOn('PostgreSQL', hasPostgres ? newPostgres : undefined)
