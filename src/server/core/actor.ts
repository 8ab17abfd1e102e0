/**
 * The way in which a change arrived:
 *
 * - `browser` is a user's page, and `console` is an admin's.
 * - `token` is any endpoint under `/connect` that a client calls.
 * - `api` is the account API or the gateway, and `admin-api` is the admin API.
 * - `scim` is an organization's SCIM client.
 * - `cli` and `import` are commands.
 * - `code` is a function of the `Server`, such as `server.users.add`.
 * - `server` is the server itself, as when it seeds users, rotates keys, or revokes a client that left the
 *   config.
 */
export type Channel =
  'browser' | 'token' | 'api' | 'admin-api' | 'console' | 'cli' | 'code' | 'scim' | 'import' | 'server'

/** Who did something, and from where. */
export interface Actor {
  /** Says how the change arrived. */
  readonly via: Channel
  /** The user who acted, if one was signed in. */
  readonly userId?: string | undefined
  /** The client that acted. For SCIM, this is `scim-token:` and the token's id. */
  readonly clientId?: string | undefined
  /** The operating system user who ran a command. */
  readonly osUser?: string | undefined
  /** The IP address that the request came from. */
  readonly address?: string | undefined
  /** The id in the response's `X-Request-Id` header. */
  readonly requestId?: string | undefined
}
