import { allowedScopes } from '../resources/scopes.js'
import type { RegisteredClient, Registry } from './registry.js'

/** One client's leave to call one API. */
export interface Call {
  readonly client: RegisteredClient
  readonly api: string
  /** Those of the API's scopes that the client may ask for. */
  readonly scopes: readonly string[]
}

/** Who may call whom: a client may call each API that its tokens can have as an audience. */
export function whoMayCallWhom(registry: Registry): Call[] {
  return [...registry.clients.values()].flatMap((client) => {
    const { names, resources } = allowedScopes(registry, client, client.allowedScopes)
    return resources.map(({ name, scopes }) => ({
      client,
      api: name,
      scopes: scopes.filter((scope) => names.includes(scope)),
    }))
  })
}
