import type { Needs } from '../services.js'

/** Through what a change was made. `token` is any endpoint that a client calls, and `server` the server itself. */
export type Channel =
  'browser' | 'token' | 'api' | 'admin-api' | 'console' | 'cli' | 'code' | 'import' | 'server'

/** Who did something, and from where. */
export interface Actor {
  readonly via: Channel
  readonly userId?: string | undefined
  readonly clientId?: string | undefined
  /** The operating system's name for whoever ran a command. */
  readonly osUser?: string | undefined
  readonly address?: string | undefined
  readonly requestId?: string | undefined
}

/** The same services, with a store that names `actor` in every event that it records. Cheap enough for each request. */
export const actingAs = <Given extends Needs<'store'>>(services: Given, actor: Actor): Given => ({
  ...services,
  store: services.store.actingAs(actor),
})
