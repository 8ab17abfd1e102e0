import { z } from 'zod'
import { type Claims, text } from './values.js'

type Awaitable<Value> = Value | Promise<Value>

export const hook = <Hook>() =>
  z.custom<Hook>((given) => typeof given === 'function', 'expected a function, so it can only be set in code')

export interface HookClient {
  /** This is the client's id. */
  readonly clientId: string
  /** These are the `properties` that the client was given in its definition. */
  readonly properties: Readonly<Record<string, string>>
  /** This is true if the client registered itself, so that no admin has checked it. */
  readonly isSelfRegistered?: true
}

/** The organization that a user acts in, with what their membership gives them there. */
export interface ActiveOrganization {
  readonly id: string
  readonly name: string
  readonly roles: readonly string[]
  readonly permissions: readonly string[]
}

export interface ProfileRequest {
  /** The hook is asked about this user. */
  readonly user: {
    readonly id: string
    readonly username: string
    readonly email: string | undefined
    readonly roles: readonly string[]
    readonly claims: Claims
  }
  /**
   * On the server's own pages, such as `/account`, its `clientId` is the issuer's URL. `properties` and `scopes`
   * are then empty. A hook that allows a list of clients must allow this one too.
   */
  readonly client: HookClient
  /** These are the scopes of the request. The list is empty where there are none, as on the server's own pages. */
  readonly scopes: readonly string[]
  /** Where the claims will go. With `none`, the server reads only `active` from the result. */
  readonly target: 'access_token' | 'id_token' | 'userinfo' | 'none'
  /**
   * The client sent this in `acr_values=tenant:…`. Nothing has checked that the user belongs to the tenant. It
   * stays with the grant, so refreshes, exchanges, userinfo and introspection get it too.
   */
  readonly tenant: string | undefined
  /** The organization of the grant, of which the user is a member. The sign-in pages know of none yet. */
  readonly organization?: ActiveOrganization | undefined
}

export interface Profile {
  /**
   * Set this to false to refuse the user for this request. They get no sign-in, account page, token, userinfo or
   * introspection.
   */
  readonly active?: boolean | undefined
  /**
   * These are issued whatever the scopes. Each replaces the user's claim of that type, and `null` removes it. They
   * cannot set a protocol claim such as `sub` or `aud`, or grant `postern.admin`. While organizations are on, they
   * cannot set `org_id`, `org_roles` or `org_permissions`.
   */
  readonly claims?: Claims | undefined
}

/**
 * Supplies claims, and can declare a user inactive. One request can call it several times, so keep it quick.
 *
 * If it throws, or returns another shape, nobody gets in. The caller gets 503 or `temporarily_unavailable`, and
 * keeps its tokens.
 *
 * @example
 * const profile: ProfileHook = async ({ user }) => ({ active: await isEmployed(user.id), claims: { team: 'red' } })
 */
export type ProfileHook = (request: ProfileRequest) => Awaitable<Profile | undefined>

/** A `BeforeRegistrationHook` gets this. It never holds the password. */
export interface RegistrationRequest {
  /**
   * Says how the user arrives. With `form`, the hook is asked again at confirmation. A refused `invitation` keeps its
   * link. `provider` covers a sign-in in the browser and the exchange of a provider's token. An exchange or a
   * `handoff` gets a refusal as `access_denied`, and `scim` as `invalidValue`.
   */
  readonly way: 'form' | 'invitation' | 'provider' | 'handoff' | 'scim'
  /**
   * The account as it would be. Its `claims` are the form's fields, or what the provider or the client says.
   * `email` is undefined for a hand-off, and if a provider has not verified it.
   */
  readonly user: {
    readonly username: string
    readonly email: string | undefined
    readonly emailConfirmed: boolean
    readonly roles: readonly string[]
    readonly claims: Claims
  }
  /**
   * The app that the user is going to, or the client that hands them off. A visitor can choose it, or name none, so
   * never base access on it.
   */
  readonly client: HookClient | undefined
  /** The provider's name, if the way is `provider`. */
  readonly provider: string | undefined
  /** The request came from this IP address. */
  readonly ipAddress: string
  /** The language of the page that would show a refusal. It is undefined if no page would. */
  readonly language: string | undefined
}

export interface RegistrationRefusal {
  /** The user sees this as plain text. It has at most 500 characters. */
  readonly message: string
  /** `email`, or a name from `accounts.fields`. Otherwise the message stands above the form. */
  readonly field?: string | undefined
}

/**
 * Decides whether someone may get an account. Return nothing to allow it. It can be called more than once for one
 * account, and for accounts that are never created. If it throws or returns a malformed refusal, the answer is
 * 503 and no account is created. It is not asked about users whom an admin, the config or an import adds, or about
 * those of a `userStore` or a directory.
 *
 * @example
 * const beforeRegistration: BeforeRegistrationHook = ({ user }) =>
 *   user.email?.endsWith('@example.com') ? undefined : { field: 'email', message: 'Use your work address.' }
 */
export type BeforeRegistrationHook = (
  request: RegistrationRequest,
) => Awaitable<RegistrationRefusal | undefined>

export interface ExtensionRequest {
  /** The server has already authenticated this client. */
  readonly client: HookClient
  /** The client asks for these scopes, and is allowed them. */
  readonly scopes: readonly string[]
  /** The form's fields, without the client's credentials. */
  readonly params: Readonly<Record<string, string | undefined>>
}

export interface ExtensionApproval {
  /** A user's id, or `null` to issue a token for the client itself. */
  readonly subject: string | null
  /** This says how the user proved who they are. The default is the grant's name. */
  readonly amr?: readonly string[] | undefined
  /** This names the provider that identified the user. The default is `local`. */
  readonly idp?: string | undefined
  /** These are added to the access token, and to those that later refreshes issue. */
  readonly claims?: Claims | undefined
  /** These are added to the token response. */
  readonly fields?: Claims | undefined
}

export interface ExtensionRefusal {
  /** An OAuth error code, usually `invalid_grant`. */
  readonly error: string
  /** The client gets this as `error_description`. */
  readonly description?: string | undefined
}

/**
 * Implements a custom grant type. The server has already authenticated the client and checked the scopes. Return
 * undefined to refuse the request.
 *
 * The client must list the grant's name in `allowedGrantTypes`. The server checks the user's sign-in requirements
 * afterwards, but limiting guesses is this function's job.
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

/** Drops the claims whose value is undefined. */
const hookClaims = z
  .record(text, z.json().optional())
  .transform((given) =>
    Object.entries(given).flatMap(([type, value]) => (value === undefined ? [] : [[type, value] as const])),
  )
  .transform((entries): Claims => Object.fromEntries(entries))

// The schema is strict, so that `false` or `{ isActive: false }` is an error and does not admit the user.
export const profileResult: z.ZodType<Profile | undefined> = z
  .strictObject({ active: z.boolean().optional(), claims: hookClaims.optional() })
  .optional()

// This is strict too, so that `false` is an error and does not allow the account.
export const registrationResult: z.ZodType<RegistrationRefusal | undefined> = z
  .strictObject({ message: text.max(500), field: z.string().optional() })
  .optional()

export const extensionResult = z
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
