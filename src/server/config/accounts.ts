import { z } from 'zod'
import { claims, exactName, flag, listOf, seconds, text, wholeNumber } from './values.js'

/** Runs the server. Only the config, the command line or another admin can grant it. */
export const adminRole = 'postern.admin'

export const roleSchema = z.strictObject({ name: exactName, claims: claims.default({}) })

export const seededUserSchema = z.strictObject({
  id: text.max(200).optional(),
  username: text.max(256),
  email: text.max(256).optional(),
  emailConfirmed: flag.default(false),
  password: z.string().min(1, 'must not be empty').optional(),
  roles: listOf(exactName),
  claims: claims.default({}),
})

export const accountsSchema = z.strictObject({
  registration: z.enum(['open', 'invite', 'closed']).optional(),
  requireConfirmedEmail: flag.optional(),
  defaultRoles: z.array(exactName).optional(),
  lockout: z
    .strictObject({ attempts: wholeNumber(1).default(5), seconds: seconds.default(300) })
    .prefault({}),
  sessionLifetime: seconds.default(36_000),
})

export type Role = z.output<typeof roleSchema>
export type SeededUser = z.output<typeof seededUserSchema>
