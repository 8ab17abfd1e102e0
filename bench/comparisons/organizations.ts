import { randomInt } from 'node:crypto'
import { Agent } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { decodeJwt } from 'jose'
import { bearer, createGuard } from 'postern/guard'
import { authorizeOnce, signInOnce } from '../contenders/browser.js'
import { type Database, hasPostgres, newPostgres, newSqlite } from '../contenders/databases.js'
import { postAsClient } from '../contenders/issued-tokens.js'
import { job } from '../contenders/job.js'
import {
  organizationOfSize,
  ownOrganizationOf,
  populateOrganizations,
  sortKeyOf,
} from '../contenders/organization-population.js'
import { refreshTokenOf, usernameOf } from '../contenders/population.js'
import { app, installPostern } from '../contenders/postern.js'
import { BenchError } from '../harness/bench-error.js'
import { type Comparison, type Effort, quick, type Row } from '../harness/comparison.js'
import { rateOf } from '../harness/loops.js'
import { interleave } from '../harness/rounds.js'
import type { Workspace } from '../harness/workspace.js'

const few = 100
/** An organization of this size is deleted too, to show how the time grows. */
const some = 1000
const pageSize = 50
/** So many of a deleted organization's access tokens are watched at the guard. */
const watched = 200
const giveUpMs = 300_000

const redirect_uri = 'https://app.example/callback'
const client = {
  ...app,
  allowedGrantTypes: ['client_credentials', 'authorization_code'],
  allowedScopes: [job.scope, 'postern.admin'],
  redirectUris: [redirect_uri],
  requirePkce: false,
  organization: 'required' as const,
}

type Installation = Awaited<ReturnType<typeof installation>>

/** Has `size` organizations of one member, and one of `size` members. */
async function installation(workspace: Workspace, database: Database, size: number, agent: Agent) {
  const { issuer, start } = await installPostern(workspace, 'RS256', {
    ...database.config,
    clients: [client],
    organizationRoles: [{ name: 'member', permissions: ['products.read'] }],
  })
  await (await start()).stop()
  await database.fill((execute) => populateOrganizations(execute, size, [few, Math.min(some, size), size]))
  await start()

  const requestTokens = async (
    fields: Record<string, string>,
  ): Promise<{ access_token: string; refresh_token: string }> =>
    JSON.parse(await postAsClient(`${issuer}/connect/token`, fields))

  function checked(token: string, organization: string): string {
    if (decodeJwt(token).org_id !== organization) throw new BenchError(`a token is not for ${organization}`)
    return token
  }

  async function signIn(user: number, organization: string) {
    const cookie = await signInOnce(issuer, agent, usernameOf(user))
    const code = await authorizeOnce(issuer, agent, cookie, { redirect_uri, scope: job.scope, organization })
    return checked(
      (await requestTokens({ grant_type: 'authorization_code', code, redirect_uri })).access_token,
      organization,
    )
  }

  const successors = new Map<string, string>()
  async function refresh(user: number, organization: string) {
    const first = refreshTokenOf(user, organization)
    const tokens = await requestTokens({
      grant_type: 'refresh_token',
      refresh_token: successors.get(first) ?? first,
    })
    successors.set(first, tokens.refresh_token)
    return checked(tokens.access_token, organization)
  }

  const { access_token } = await requestTokens({ grant_type: 'client_credentials', scope: 'postern.admin' })
  async function admin(method: string, path: string, body?: object) {
    const headers = { authorization: `Bearer ${access_token}`, 'content-type': 'application/json' }
    const url = `${issuer}/admin/api/organizations${path}`
    const response = await fetch(url, { method, headers, body: body ? JSON.stringify(body) : null })
    return { status: response.status, text: await response.text() }
  }

  /** Each page starts at a random place in the list. */
  function pagesOf(members: number) {
    const keys = Array.from({ length: members }, (_, user) => sortKeyOf(user)).sort()
    return async () => {
      const cursor = Buffer.from(JSON.stringify([keys[randomInt(members - pageSize)], ''])).toString(
        'base64url',
      )
      const { status, text } = await admin(
        'GET',
        `/${organizationOfSize(members)}/members?limit=${pageSize}&cursor=${cursor}`,
      )
      if (status !== 200 || JSON.parse(text).items.length !== pageSize)
        throw new BenchError(`a page of members is not full: ${text}`)
    }
  }

  const jobsIn = (organizationOf: (user: number) => string, members: number) => {
    const forAnyUser = (work: typeof refresh) => () => {
      const user = randomInt(size)
      return work(user, organizationOf(user))
    }
    return {
      'sign-in': forAnyUser(signIn),
      refresh: forAnyUser(refresh),
      'page of members': pagesOf(members),
    }
  }
  const jobs = {
    organizations: jobsIn(ownOrganizationOf, few),
    'members in one': jobsIn(() => organizationOfSize(size), size),
  }
  return { issuer, jobs, refresh, admin }
}

/** Deletes an organization, while a user of another one refreshes without pause until its last row is gone. */
async function deletion({ issuer, refresh, admin }: Installation, members: number) {
  const id = organizationOfSize(members)
  const tokens: string[] = []
  for (let index = 0; index < watched; index++)
    tokens.push(await refresh(Math.floor((index * members) / watched), id))

  const guard = createGuard({
    schemes: [bearer({ authority: issuer, audience: job.audience, secret: job.apiSecret })],
  })
  async function statusOf(token: string) {
    const result = await guard.check(new Request(issuer, { headers: { authorization: `Bearer ${token}` } }))
    return result.ok ? 200 : result.response.status
  }

  let [slowestMs, isOver] = [0, false]
  async function otherCaller() {
    while (!isOver) {
      const askedAt = performance.now()
      await refresh(0, ownOrganizationOf(0))
      slowestMs = Math.max(slowestMs, performance.now() - askedAt)
    }
  }

  async function deleteAndWatch(): Promise<number> {
    const askedAt = performance.now()
    async function until(what: string, everyMs: number, isDone: () => Promise<boolean>) {
      for (; !(await isDone()); await sleep(everyMs))
        if (performance.now() - askedAt > giveUpMs)
          throw new BenchError(`${giveUpMs} ms after the deletion, ${what}`)
    }
    const { status, text } = await admin('DELETE', `/${id}`)
    if (status !== 204) throw new BenchError(`the deletion failed: ${text}`)
    for (const token of tokens)
      await until('a guard still took a token', 10, async () => (await statusOf(token)) === 401)
    const refusedAfterMs = performance.now() - askedAt
    // The id is free again once the last row has gone.
    await until('rows were left', 200, async () => (await admin('POST', '', { id, name: id })).status === 201)
    return refusedAfterMs
  }

  try {
    for (const token of tokens)
      if ((await statusOf(token)) !== 200) throw new BenchError('a guard refused a good token')
    const watching = deleteAndWatch().finally(() => {
      isOver = true
    })
    const [refusedAfterMs] = await Promise.all([watching, otherCaller()])
    if ((await statusOf(await refresh(0, ownOrganizationOf(0)))) !== 200)
      throw new BenchError("the guard refused a token of the member's other organization")
    return { refusedAfterMs, slowestMs }
  } finally {
    await guard.close()
  }
}

const works = ['sign-in', 'refresh', 'page of members'] as const
const shapes = ['organizations', 'members in one'] as const
const counted = (count: number) => count.toLocaleString('en')

/** Without `sides`, the rows are named and not measured. */
async function rowsFor(
  name: string,
  many: number,
  effort: Effort,
  sides?: readonly [Installation, Installation],
) {
  const rows: Row[] = []
  // Twelve sides are measured, so the rounds are short.
  const briefly = { rounds: Math.min(effort.rounds, 9), roundSeconds: 0.25, mostWarmUps: 3 }
  for (const shape of shapes) {
    for (const work of works) {
      const [large, small] = await interleave(
        sides?.map(({ jobs }) => rateOf([jobs[shape][work]])) ?? [],
        briefly,
      )
      rows.push({
        work: `${work} at ${counted(many)} ${shape}, ${name}`,
        unit: 'ms',
        postern: large && 1000 / large,
        peer: { name: String(few), value: small && 1000 / small },
        target: { atMostTimesPeer: 1.3 },
      })
    }
  }

  const [ofSome, ofMany] = sides ? [await deletion(sides[0], some), await deletion(sides[0], many)] : []
  const row = (work: string, members: number, postern: number | undefined, under: number): Row => ({
    work: `deleting ${counted(members)} members with grants, ${work}, ${name}`,
    unit: 'ms',
    postern,
    target: { under },
  })
  return [
    ...rows,
    row('until a guard refuses all', some, ofSome?.refusedAfterMs, 1000),
    row('until a guard refuses all', many, ofMany?.refusedAfterMs, 1000),
    row("another caller's slowest refresh", many, ofMany?.slowestMs, 250),
  ]
}

const organizationsOn =
  (name: string, newDatabase: ((workspace: Workspace) => Promise<Database>) | undefined): Comparison =>
  async (workspace, effort) => {
    const many = effort === quick ? 5000 : 100_000
    if (!newDatabase) return rowsFor(name, many, effort)

    const databases = [await newDatabase(workspace), await newDatabase(workspace)] as const
    const agent = new Agent({ keepAlive: true, timeout: 30_000 })
    try {
      return await rowsFor(name, many, effort, [
        await installation(workspace, databases[0], many, agent),
        await installation(workspace, databases[1], few, agent),
      ])
    } finally {
      agent.destroy()
      for (const database of databases) await database.drop()
    }
  }

export const organizationsOnSqlite = organizationsOn('SQLite', newSqlite)
export const organizationsOnPostgres = organizationsOn('PostgreSQL', hasPostgres ? newPostgres : undefined)
