import { z } from 'zod'
import type { Claims } from './values.js'

type Awaitable<Value> = Value | Promise<Value>

/** A row of the host's own user table. */
export interface HostUser {
  /** The id becomes `sub`, so it must never change or be reused. */
  readonly id: string
  readonly username: string
  readonly email?: string | undefined
  readonly emailConfirmed?: boolean | undefined
  readonly disabled?: boolean | undefined
  readonly roles?: readonly string[] | undefined
  readonly claims?: Claims | undefined
}

/**
 * Signs users in against a table that the host keeps. Lockout, sessions and second factors stay with the server.
 *
 * @example
 * const userStore: UserStore = {
 *   findByName: (name) => staff.byLogin(name),
 *   findById: (id) => staff.byId(id),
 *   verifyPassword: (user, password) => staff.checkPassword(user.id, password),
 * }
 */
export interface UserStore {
  /** `name` is what the user typed, trimmed. */
  findByName(name: string): Awaitable<HostUser | null | undefined>
  /** The server calls this whenever a session or a grant is used, so changes take effect at once. */
  findById(id: string): Awaitable<HostUser | null | undefined>
  verifyPassword(user: HostUser, password: string): Awaitable<boolean>
}

export const userStoreSchema = z.custom<UserStore>(
  (given) =>
    ['findByName', 'findById', 'verifyPassword'].every((name) => typeof Object(given)[name] === 'function'),
  'expected the functions findByName, findById and verifyPassword, so it can only be set in code',
)
