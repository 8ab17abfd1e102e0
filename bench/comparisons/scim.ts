import { randomInt } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { type Database, hasPostgres, newPostgres, newSqlite } from '../contenders/databases.js'
import { installPostern } from '../contenders/postern.js'
import { groupId, populateScim, scimIdOf, scimToken, userNameOf } from '../contenders/scim-population.js'
import { BenchError } from '../harness/bench-error.js'
import type { Comparison, Row } from '../harness/comparison.js'
import { rateOf } from '../harness/loops.js'
import { interleave, type Measure } from '../harness/rounds.js'
import type { Workspace } from '../harness/workspace.js'

const [few, many] = [1000, 100_000]
const group = `/Groups/${groupId}`

/** One request at a time, each for a user chosen at random. */
async function serving(workspace: Workspace, database: Database, users: number) {
  const { issuer, start } = await installPostern(workspace, 'ES256', {
    ...database.config,
    organizations: [{ id: 'acme', name: 'Acme', domains: ['acme.example'] }],
    organizationRoles: [{ name: 'staff' }],
    organizationOptions: { limits: { scimRequestsPerMinute: 1_000_000 } },
  })
  await (await start()).stop()
  await database.fill((execute) => populateScim(execute, users))
  await start()

  const headers = { authorization: `Bearer ${scimToken}`, 'content-type': 'application/scim+json' }
  async function send(method: string, path: string, body?: object): Promise<Response> {
    const response = await fetch(`${issuer}/scim/v2${path}`, {
      method,
      headers,
      body: body ? JSON.stringify(body) : null,
    })
    if (!response.ok)
      throw new BenchError(`${method} ${path} got ${response.status}: ${await response.text()}`)
    return response
  }

  async function findOne(filter: string): Promise<{ groups: unknown[] }> {
    const response = await send('GET', `/Users?filter=${encodeURIComponent(filter)}`)
    const {
      Resources: [found, another],
    } = (await response.json()) as { Resources: { groups: unknown[] }[] }
    if (!found || another) throw new BenchError(`${filter} did not find one of ${users} users`)
    return found
  }
  const lookUp = (user: number) => findOne(`userName eq "${userNameOf(user)}"`)
  const change = (op: string, user: number) =>
    send('PATCH', group, { Operations: [{ op, path: 'members', value: [{ value: scimIdOf(user) }] }] })

  /** Only the adding is timed. The user is taken out first, and looked for afterwards. */
  const add: Measure = async (seconds) => {
    let [done, spent] = [0, 0]
    for (const end = performance.now() + seconds * 1000; performance.now() < end; done++) {
      const user = randomInt(users)
      await change('remove', user)
      const start = performance.now()
      await change('add', user)
      spent += performance.now() - start
      if (done === 0 && (await lookUp(user)).groups.length !== 1)
        throw new BenchError('the member was not added')
    }
    return done / (spent / 1000)
  }

  /** Does all that reads or changes the whole group, and gives the longest that another request has waited. */
  async function longestWait(): Promise<number> {
    let [longest, isBusy] = [0, true]
    const work = (async () => {
      await (await send('GET', group)).body?.pipeTo(new WritableStream())
      await findOne('name.familyName eq "7"')
      await send('DELETE', group)
      await sleep(2000)
    })().finally(() => {
      isBusy = false
    })
    const probes = (async () => {
      while (isBusy) {
        const start = performance.now()
        await (await fetch(`${issuer}/health/live`)).text()
        longest = Math.max(longest, performance.now() - start)
        await sleep(5)
      }
    })()
    await Promise.all([work, probes])
    return longest
  }

  return {
    'userName look-up': rateOf([() => lookUp(randomInt(users))]),
    'new group member': add,
    longestWait,
  }
}

const scimOn =
  (name: string, newDatabase: ((workspace: Workspace) => Promise<Database>) | undefined): Comparison =>
  async (workspace, effort) => {
    const among = `among ${many.toLocaleString('en')} users, ${name}`
    const rowFor = (work: string, [large, small]: readonly number[] = []): Row => ({
      work: `SCIM ${work} ${among}`,
      unit: 'ms',
      postern: large && 1000 / large,
      peer: { name: `among ${few.toLocaleString('en')}`, value: small && 1000 / small },
      target: { atMostTimesPeer: 1.5 },
    })
    const waitRow = (postern?: number): Row => ({
      work: `longest wait beside SCIM's largest jobs ${among}`,
      unit: 'ms',
      postern,
    })
    const works = ['userName look-up', 'new group member'] as const
    if (!newDatabase) return [...works.map((work) => rowFor(work)), waitRow()]

    const databases = [await newDatabase(workspace), await newDatabase(workspace)] as const
    try {
      const [large, small] = [
        await serving(workspace, databases[0], many),
        await serving(workspace, databases[1], few),
      ]
      const rows = []
      for (const work of works)
        rows.push(
          rowFor(work, await interleave([large[work], small[work]], { ...effort, roundSeconds: 0.4 })),
        )
      return [...rows, waitRow(await large.longestWait())]
    } finally {
      for (const database of databases) await database.drop()
    }
  }

export const scimOnSqlite = scimOn('SQLite', newSqlite)
export const scimOnPostgres = scimOn('PostgreSQL', hasPostgres ? newPostgres : undefined)
