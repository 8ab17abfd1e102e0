/**
 * The way in which a change arrived. `token` is any endpoint that a client calls. `server` is the server
 * itself.
 */
export type Channel =
  'browser' | 'token' | 'api' | 'admin-api' | 'console' | 'cli' | 'code' | 'scim' | 'import' | 'server'

/** Who did something, and from where. */
export interface Actor {
  readonly via: Channel
  readonly userId?: string | undefined
  readonly clientId?: string | undefined
  /** The operating system user who ran a command. */
  readonly osUser?: string | undefined
  readonly address?: string | undefined
  readonly requestId?: string | undefined
}
