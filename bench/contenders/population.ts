import { hash as digest } from 'node:crypto'
import { hash } from '@node-rs/argon2'
import { hashCost, job } from './job.js'

export interface Population {
  readonly users: number
  readonly clients: number
  /** The organization of each user's grant. Default: none. */
  readonly organizationOf?: (user: number) => string
  /** Default: true. */
  readonly withGrants?: boolean
}

/** Runs one statement, with `?` for each value. */
export type Execute = (sql: string, values: readonly unknown[]) => Promise<unknown>

const rowsAtOnce = 2000
const month = 30 * 86_400_000

/** Spread evenly over the index, as random ids are. */
export const idOf = (kind: string, number: number) => digest('md5', `${kind}${number}`)

export const usernameOf = (number: number): string => `user${number}`
export const userIdOf = (number: number): string => idOf('user', number)
export const refreshTokenOf = (number: number, organization = ''): string =>
  digest('sha256', `token${number} ${organization}`).toUpperCase()

export const inserter =
  (execute: Execute) => async (table: string, count: number, rowOf: (number: number) => object) => {
    for (let first = 0; first < count; first += rowsAtOnce) {
      const rows = Array.from({ length: Math.min(rowsAtOnce, count - first) }, (_, place) =>
        rowOf(first + place),
      )
      const columns = Object.keys(rows[0] ?? {})
      const places = rows.map(() => `(${columns.map(() => '?')})`)
      await execute(`insert into ${table} (${columns}) values ${places}`, rows.flatMap(Object.values))
    }
  }

/**
 * Writes rows as the server would have: users, each with a role, a grant and its refresh token, and idle clients.
 * Signing a million users in would take hours. Were these rows wrong, the refreshes that follow would fail.
 */
export async function populate(
  execute: Execute,
  { users, clients, organizationOf, withGrants = true }: Population,
): Promise<void> {
  const now = Date.now()
  const password_hash = await hash(job.password, hashCost)
  const insert = inserter(execute)

  await insert('definitions', clients, (number) => {
    const client = {
      clientId: `client${number}`,
      clientSecrets: [{ hash: digest('sha256', `secret${number}`, 'base64') }],
      allowedGrantTypes: ['authorization_code', 'client_credentials'],
      redirectUris: [`https://app${number}.example/callback`],
      allowedScopes: ['openid', job.scope],
    }
    return { kind: 'clients', name: client.clientId, document: JSON.stringify(client) }
  })
  await insert('client_traits', clients, (number) => {
    const value = digest('sha256', `https://app${number}.example`, 'base64url')
    return { trait: 'redirectOrigin', value, client_id: `client${number}` }
  })
  await insert('client_traits', clients, (number) => ({
    trait: 'tokenLifetime',
    value: '0000003600',
    client_id: `client${number}`,
  }))
  await insert('users', users, (number) => {
    const [username, email] = [usernameOf(number), `${usernameOf(number)}@example.com`]
    const names = { username, normalized_username: username, email, normalized_email: email }
    const state = { email_confirmed: 1, is_hosted: 0, disabled: 0, version: 1, created_at: now }
    return { id: userIdOf(number), ...names, password_hash, claims: '{}', from_providers: '{}', ...state }
  })
  await insert('user_roles', users, (number) => ({ user_id: userIdOf(number), role: 'Customer' }))
  if (withGrants) await insertGrants(execute, users, organizationOf)
}

/** Gives each of the first users a grant and its refresh token. `organizationOf` names its organization. */
export async function insertGrants(
  execute: Execute,
  users: number,
  organizationOf: (user: number) => string | undefined = () => undefined,
  termsOf: (user: number) => { readonly clientId: string } = () => ({ clientId: job.clientId }),
): Promise<void> {
  const now = Date.now()
  const insert = inserter(execute)
  const grantIdOf = (number: number) => idOf(`grant${organizationOf(number) ?? ''}-`, number)

  await insert('grants', users, (number) => {
    const [id, userId] = [grantIdOf(number), userIdOf(number)]
    const terms = JSON.stringify({
      id,
      ...termsOf(number),
      clientVersion: 1,
      scopes: ['offline_access', job.scope],
      authentication: { userId, userVersion: 1, time: now, idp: 'local', amr: ['pwd'] },
      organizationId: organizationOf(number),
      offline: { since: now, claims: {} },
    })
    return {
      id,
      client_id: termsOf(number).clientId,
      user_id: userId,
      organization_id: organizationOf(number) ?? null,
      terms,
      revoked: 0,
      created_at: now,
      // A grant outlasts its refresh tokens by an access token's life. With less, the first refresh would rewrite it.
      expires_at: now + month + job.lifetime * 1000,
    }
  })
  await insert('refresh_tokens', users, (number) => ({
    hash: digest('sha256', `${refreshTokenOf(number, organizationOf(number))}:refresh_token`, 'base64'),
    grant_id: grantIdOf(number),
    expires_at: now + month,
  }))
}
