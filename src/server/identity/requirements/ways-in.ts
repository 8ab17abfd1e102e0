import { builtInGrants, type GrantName } from '../../config/schema/grant-types.js'

/** The pages at which a user signs in, and so gets a session. */
export const signInPages = [
  'password_page',
  'passkey',
  'provider',
  'registration',
  'second_factor',
  'handoff',
] as const

/** The places that use a session which the user already has. */
const sessionUses = ['own_page', 'authorize', 'device_verification'] as const

/** The grants that give a user's token at the token endpoint. */
export const userGrants: readonly (GrantName | 'provider_exchange' | 'extension')[] = [
  ...builtInGrants.filter(({ hasUser, authorizeOnly }) => hasUser && !authorizeOnly).map(({ name }) => name),
  'provider_exchange',
  'extension',
]

/** Everything that opens a session, uses one, or gives or uses a user's power by a token. */
export const waysIn = [...signInPages, ...sessionUses, ...userGrants, 'admin_api'] as const

export type WayIn = (typeof waysIn)[number]
