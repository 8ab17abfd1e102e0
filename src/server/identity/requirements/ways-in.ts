import { builtInGrants, type GrantName } from '../../config/schema/grant-types.js'

/** A user signs in on these pages, and gets a session. */
export const signInPages = [
  'password_page',
  'passkey',
  'email_code',
  'provider',
  'registration',
  'second_factor',
  'terms',
  'handoff',
  'aspnet_cookie',
] as const

/** These use a session that the user already has. */
const sessionUses = ['own_page', 'authorize', 'device_verification'] as const

/** These grants issue a user's token at the token endpoint. */
export const userGrants: readonly (GrantName | 'provider_exchange' | 'extension')[] = [
  ...builtInGrants.filter(({ hasUser, authorizeOnly }) => hasUser && !authorizeOnly).map(({ name }) => name),
  'provider_exchange',
  'extension',
]

/** A way in is anything that opens or uses a session, or that issues or uses a user's token. */
export const waysIn = [...signInPages, ...sessionUses, ...userGrants, 'admin_api'] as const

export type WayIn = (typeof waysIn)[number]
