import type { Credential } from '../client/core/credential.js'
import type { ClientOptions } from '../client/http/client-options.js'
import { type Client, createClient } from '../client/http/create-client.js'
import { isRecord } from '../wire/options.js'
import { startUnlessBuilding } from './options.js'
import { uncachedFetch } from './uncached-fetch.js'

/** The options of `createClient`. The credential is the signed-in user's. */
export interface UserClientOptions extends Omit<ClientOptions, 'baseUrl' | 'auth'> {
  readonly baseUrl: string | undefined
}

/** Makes one client for all users. Each call takes its credential from the request that it is made in. */
export function createUserClient(options: UserClientOptions, credential: () => Promise<Credential>): Client {
  const client = startUnlessBuilding(() => {
    if (isRecord(options) && 'auth' in options) {
      throw new TypeError('client: "auth" is not an option, because the credential is the signed-in user\'s')
    }
    return createClient({ fetch: uncachedFetch, ...options } as ClientOptions)
  })

  /** The request is read before the call starts, or the client would catch what Next throws to end a prerender. */
  function asUser<Name extends Exclude<keyof Client, 'close'>>(name: Name, optionsIndex: 1 | 2) {
    return (async (...args: unknown[]) => {
      const auth = await credential()
      args[optionsIndex] = { auth, ...(args[optionsIndex] as object | undefined) }
      return Reflect.apply(client()[name], undefined, args)
    }) as Client[Name]
  }

  return {
    fetch: asUser('fetch', 1),
    get: asUser('get', 1),
    head: asUser('head', 1),
    delete: asUser('delete', 1),
    post: asUser('post', 2),
    put: asUser('put', 2),
    patch: asUser('patch', 2),
    close: () => client().close(),
  }
}
