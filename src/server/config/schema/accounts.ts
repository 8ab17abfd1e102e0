import { z } from 'zod'
import { claims, exactName, flag, listOf, seconds, text, webUrl, wholeNumber } from './values.js'

/** The role of the server's admins. Only the config, the command line or another admin can grant it. */
export const adminRole = 'postern.admin'

/** The role of a help desk. It is granted in the same ways as the admin role. */
export const supportRole = 'postern.support'

/** The roles that give power over the server itself. */
export const serverRoles: readonly string[] = [adminRole, supportRole]

export const roleSchema = z.strictObject({
  name: exactName,
  claims: claims.default({}),
  includes: listOf(exactName),
  requireSecondFactor: flag.default(false),
})

export const seededUserSchema = z.strictObject({
  id: text.max(200).optional(),
  username: text.max(256),
  email: text.max(256).optional(),
  emailConfirmed: flag.default(false),
  password: z.string().min(1, 'must not be empty').optional(),
  roles: listOf(exactName),
  claims: claims.default({}),
})

/** A field that users fill in at registration and in their profile. It becomes a claim. */
const fieldSchema = z.strictObject({
  name: text.regex(/^[A-Za-z][\w.-]*$/, 'expected a claim name such as given_name'),
  label: z.union([text, z.record(text, text)], 'expected text, or text for each language').optional(),
  required: flag.default(false),
  maxLength: wholeNumber(1, 1024).default(200),
  autocomplete: text.default('off'),
})

const passwordRulesSchema = z.strictObject({
  requiredLength: wholeNumber(1, 1024).default(12),
  refuseCommon: flag.default(true),
  requiredUniqueChars: wholeNumber(1, 1024).default(1),
  requireDigit: flag.default(false),
  requireLowercase: flag.default(false),
  requireUppercase: flag.default(false),
  requireNonAlphanumeric: flag.default(false),
})

export const accountsSchema = z.strictObject({
  registration: z.enum(['open', 'invite', 'closed']).default('invite'),
  requireConfirmedEmail: flag.default(true),
  defaultRoles: listOf(exactName),
  fields: listOf(fieldSchema),
  password: passwordRulesSchema.prefault({}),
  lockout: z
    .strictObject({ attempts: wholeNumber(1).default(5), seconds: seconds.default(300) })
    .prefault({}),
  sessionLifetime: seconds.default(36_000),
  sessionIdleTimeout: seconds.optional(),
  appSessionLifetime: seconds.default(30 * 86_400),
  rememberMeLifetime: wholeNumber(0).default(14 * 86_400),
  recentSignIn: seconds.default(600),
  emailCode: flag.default(false),
  passkeyDomain: text.optional(),
  terms: z.strictObject({ version: text.max(100), url: webUrl }).optional(),
})

export type Role = z.output<typeof roleSchema>
export type ProfileField = z.output<typeof fieldSchema>
