import type { Client } from '../../config/schema/client.js'
import { type Resources, shownScopes } from '../resources/scopes.js'

/** One client's permission to call one API. */
export interface Call {
  readonly client: Client
  readonly api: string
  /** The API's scopes that the client may request. */
  readonly scopes: readonly string[]
}

/** A client may call each API that its tokens can have as an audience. */
export function callsOf(registry: Resources, client: Client): Call[] {
  const { names, resources } = shownScopes(registry, client, client.allowedScopes)
  return resources.map(({ name, scopes }) => ({
    client,
    api: name,
    scopes: scopes.filter((scope) => names.includes(scope)),
  }))
}
