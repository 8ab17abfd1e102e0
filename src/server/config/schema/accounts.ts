import { z } from 'zod'
import { claims, exactName, flag, listOf, seconds, text, webUrl, wholeNumber } from './values.js'

/** The role of the server's admins. Only the config, the command line or another admin can grant it. */
export const adminRole = 'postern.admin'

/** The role of a help desk. It is granted in the same ways as the admin role. */
export const supportRole = 'postern.support'

/** The roles that give power over the server itself. */
export const serverRoles: readonly string[] = [adminRole, supportRole]

export const roleSchema = z.strictObject({
  /** Users hold the role by this name, which tokens carry in `role`. */
  name: exactName,
  /** The role's members gain these claims. */
  claims: claims.default({}),
  /** The role's members gain these other roles too. */
  includes: listOf(exactName),
  /**
   * Demands a second factor of the role's members. That holds whether the role was granted, is included in another,
   * or comes from a provider. A member cannot remove their last factor.
   */
  requireSecondFactor: flag.default(false),
})

export const seededUserSchema = z.strictObject({
  /** This becomes the user's `sub`. By default the server makes one up. */
  id: text.max(200).optional(),
  /** The user signs in with this name. */
  username: text.max(256),
  /** The user gets mail at this address, and can also sign in with it. */
  email: text.max(256).optional(),
  /** Treats the email address as confirmed. */
  emailConfirmed: flag.default(false),
  /** This is the user's first password. The server stores only its hash. */
  password: z.string().min(1, 'must not be empty').optional(),
  /** The user starts with these roles. */
  roles: listOf(exactName),
  /** The user starts with these claims, such as `name`. */
  claims: claims.default({}),
})

/** A field that users fill in at registration and in their profile. It becomes a claim. */
const fieldSchema = z.strictObject({
  /** The value becomes the claim of this name. It cannot be a claim that grants access, such as `role`. */
  name: text.regex(/^[A-Za-z][\w.-]*$/, 'expected a claim name such as given_name'),
  /**
   * The form shows this label, or the field's name by default. Give one text, or a text for each language's tag.
   */
  label: z.union([text, z.record(text, text)], 'expected text, or text for each language').optional(),
  /** The form cannot be sent without a value. */
  required: flag.default(false),
  /** The value may have this many characters. */
  maxLength: wholeNumber(1, 1024).default(200),
  /** The input gets this `autocomplete` attribute, such as `given-name`. */
  autocomplete: text.default('off'),
})

const passwordRulesSchema = z.strictObject({
  /** A password needs at least this many characters. */
  requiredLength: wholeNumber(1, 1024).default(12),
  /**
   * Refuses common passwords, and the user's own name or email address. A common password is one in the list of
   * `@zxcvbn-ts/language-common`, also if it is repeated or followed by a few digits and signs.
   */
  refuseCommon: flag.default(true),
  /** A password needs at least this many different characters. */
  requiredUniqueChars: wholeNumber(1, 1024).default(1),
  /** A password needs a digit from 0 to 9. */
  requireDigit: flag.default(false),
  /** A password needs a letter from a to z. */
  requireLowercase: flag.default(false),
  /** A password needs a letter from A to Z. */
  requireUppercase: flag.default(false),
  /** A password needs a character that is no ASCII letter or digit. */
  requireNonAlphanumeric: flag.default(false),
})

export const accountsSchema = z.strictObject({
  /**
   * Says who can create an account: anyone, whoever holds an invitation, or nobody. With `closed`, invitations
   * stop working too.
   */
  registration: z.enum(['open', 'invite', 'closed']).default('invite'),
  /**
   * People who register get their account only once they open a mailed link. Users from the config or from an
   * import can sign in without that.
   */
  requireConfirmedEmail: flag.default(true),
  /** A user gets these roles on registering, or on first arriving through a provider other than a directory. */
  defaultRoles: listOf(exactName),
  /** Users fill in these fields when they register, and can edit them in their profile. */
  fields: listOf(fieldSchema),
  /** A new password must meet these rules. Passwords that are in use are not checked again. */
  password: passwordRulesSchema.prefault({}),
  /** Too many failed sign-ins lock an account for a while. */
  lockout: z
    .strictObject({
      /** This many failed sign-ins lock the account. */
      attempts: wholeNumber(1).default(5),
      /** The account stays locked for this many seconds. */
      seconds: seconds.default(300),
    })
    .prefault({}),
  /** A sign-in lasts this many seconds. */
  sessionLifetime: seconds.default(36_000),
  /**
   * A sign-in ends sooner if its browser has not come to the server for this many seconds. That holds with "Keep me
   * signed in" too. A silent sign-in counts as a visit, and a refresh does not. A new or shorter time-out reaches
   * an open session only at its next use.
   */
  sessionIdleTimeout: seconds.optional(),
  /**
   * Say here for how many seconds your apps keep a sign-in of their own. The server remembers a session's apps that
   * long, so that a later sign-out still reaches them. The server counts from their last sign-in or refresh, and also
   * remembers them while one holds a refresh token.
   */
  appSessionLifetime: seconds.default(30 * 86_400),
  /** A sign-in with "Keep me signed in" lasts this many seconds. With 0, that choice is not offered. */
  rememberMeLifetime: wholeNumber(0).default(14 * 86_400),
  /** A user may make sensitive changes to their account for this many seconds after signing in. */
  recentSignIn: seconds.default(600),
  /**
   * Lets users sign in with a code that is mailed to them. The code has eight digits. It works once, for 10 minutes
   * and five tries, and only in the browser that asked. It goes only to a confirmed address, and never to a user of
   * `userStore` or a directory. Requests count towards `mail.requestsPerHour`, and wrong codes towards
   * `limits.failedSignInsPerMinute`, but a lockout does not apply. Tokens have `amr: ["email"]`.
   */
  emailCode: flag.default(false),
  /**
   * Passkeys belong to this domain, which is the issuer's host (the default) or a domain above it. Changing it ends
   * all earlier passkeys. A passkey is still accepted only on the issuer's own origin.
   */
  passkeyDomain: text.optional(),
  /** Every user must accept these terms. */
  terms: z
    .strictObject({
      /** Names this version of the terms, in up to 100 characters. When it changes, users are asked again. */
      version: text.max(100),
      /** Users read the terms at this URL. */
      url: webUrl,
    })
    .optional(),
})

export type Role = z.output<typeof roleSchema>
export type ProfileField = z.output<typeof fieldSchema>
