import { z } from 'zod'
import type { Claims } from './values.js'

type Awaitable<Value> = Value | Promise<Value>

/** A row of the host's own user table. */
export interface HostUser {
  /** The id becomes `sub`, so it must never change or be reused. */
  readonly id: string
  /** Tokens carry this as `preferred_username`. */
  readonly username: string
  /** Tokens carry this as `email`. */
  readonly email?: string | undefined
  /** Tokens carry this as `email_verified`. */
  readonly emailConfirmed?: boolean | undefined
  /** A disabled user cannot sign in, or use a session or a refresh token. */
  readonly disabled?: boolean | undefined
  /** The user has these beside the roles granted here. `postern.admin` and `postern.support` are ignored. */
  readonly roles?: readonly string[] | undefined
  /** The user has these claims, such as `name`. */
  readonly claims?: Claims | undefined
}

/**
 * Signs users in against a table that the host keeps. Lockout, sessions and second factors stay with the server.
 * The server's own users are looked up first, so an admin can always sign in. If a function throws, the answer is
 * 503, so nobody gets in and no app drops its tokens.
 *
 * @example
 * const userStore: UserStore = {
 *   findByName: (name) => staff.byLogin(name),
 *   findById: (id) => staff.byId(id),
 *   verifyPassword: (user, password) => staff.checkPassword(user.id, password),
 * }
 */
export interface UserStore {
  /**
   * `name` is what the user typed, trimmed. Return nothing for an unknown name. A name that is not plain ASCII may
   * be tried in up to three Unicode forms.
   */
  findByName(name: string): Awaitable<HostUser | null | undefined>
  /**
   * The server calls this whenever a session or a grant is used, and for userinfo, introspection and
   * `server.guard`, so changes take effect there at once. Return nothing for an unknown id.
   */
  findById(id: string): Awaitable<HostUser | null | undefined>
  /** Says whether the password is right. One that is not plain ASCII may be tried as typed, in NFC and in NFD. */
  verifyPassword(user: HostUser, password: string): Awaitable<boolean>
}

export const userStoreSchema = z.custom<UserStore>(
  (given) =>
    ['findByName', 'findById', 'verifyPassword'].every((name) => typeof Object(given)[name] === 'function'),
  'expected the functions findByName, findById and verifyPassword, so it can only be set in code',
)
