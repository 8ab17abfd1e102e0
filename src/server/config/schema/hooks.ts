import { z } from 'zod'
import { type Claims, text } from './values.js'

type Awaitable<Value> = Value | Promise<Value>

export const hook = <Hook>() =>
  z.custom<Hook>((given) => typeof given === 'function', 'expected a function, so it can only be set in code')

export interface HookClient {
  readonly clientId: string
  readonly properties: Readonly<Record<string, string>>
}

export interface ProfileRequest {
  readonly user: {
    readonly id: string
    readonly username: string
    readonly email: string | undefined
    readonly roles: readonly string[]
    readonly claims: Claims
  }
  /** On the server's own pages, such as `/account`, its `clientId` is the issuer's URL. */
  readonly client: HookClient
  readonly scopes: readonly string[]
  /** Where the claims would go. With `none`, only `active` is read. */
  readonly target: 'access_token' | 'id_token' | 'userinfo' | 'none'
  /** From `acr_values=tenant:…`. The client asked for it; nothing has checked that the user belongs to it. */
  readonly tenant: string | undefined
}

export interface Profile {
  /** False refuses the user, for this request. */
  readonly active?: boolean | undefined
  /** Released whatever the scopes say. Each replaces the user's own claim of its type, and `null` removes that. */
  readonly claims?: Claims | undefined
}

/**
 * Supplies claims, and can declare a user inactive.
 *
 * @example
 * const profile: ProfileHook = async ({ user }) => ({ active: await isEmployed(user.id), claims: { team: 'red' } })
 */
export type ProfileHook = (request: ProfileRequest) => Awaitable<Profile | undefined>

export interface ExtensionRequest {
  readonly client: HookClient
  readonly scopes: readonly string[]
  /** The form's fields, without the client's credentials. */
  readonly params: Readonly<Record<string, string | undefined>>
}

export interface ExtensionApproval {
  /** A user's id, or `null` for a token of the client's own. */
  readonly subject: string | null
  /** Default: the grant's name. */
  readonly amr?: readonly string[] | undefined
  /** Default: `local`. */
  readonly idp?: string | undefined
  /** Added to the access token, and to those that refreshes bring. */
  readonly claims?: Claims | undefined
  /** Added to the response. */
  readonly fields?: Claims | undefined
}

export interface ExtensionRefusal {
  /** An OAuth error code, usually `invalid_grant`. */
  readonly error: string
  readonly description?: string | undefined
}

/**
 * A grant type of your own. The client is already authenticated and the scopes are allowed; answering nothing refuses.
 *
 * @example
 * const sms: ExtensionGrant = async ({ params }) => {
 *   const userId = await spendSmsCode(params.phone, params.code)
 *   return userId ? { subject: userId, amr: ['sms'] } : { error: 'invalid_grant' }
 * }
 */
export type ExtensionGrant = (
  request: ExtensionRequest,
) => Awaitable<ExtensionApproval | ExtensionRefusal | undefined>

/** A claim whose look-up found nothing is left out. */
const hookClaims = z
  .record(text, z.json().optional())
  .transform((given) =>
    Object.entries(given).flatMap(([type, value]) => (value === undefined ? [] : [[type, value] as const])),
  )
  .transform((entries): Claims => Object.fromEntries(entries))

// Strict, so that `false` or `{ isActive: false }` is a fault and not a yes.
export const profileAnswer: z.ZodType<Profile | undefined> = z
  .strictObject({ active: z.boolean().optional(), claims: hookClaims.optional() })
  .optional()

export const extensionAnswer = z
  .strictObject({
    subject: text.nullish(),
    amr: z.array(text).optional(),
    idp: text.optional(),
    claims: hookClaims.optional(),
    fields: hookClaims.optional(),
    // RFC 6749 §5.2
    error: z
      .string()
      .regex(/^[\x20\x21\x23-\x5b\x5d-\x7e]+$/)
      .optional(),
    description: z.string().optional(),
  })
  .nullish()
