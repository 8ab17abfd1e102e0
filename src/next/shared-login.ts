import { storeRule, type WebLoginOptions } from '../web/config/options.js'
import { settingsFrom } from '../web/config/settings.js'
import type { WebFailure } from '../web/core/failure.js'
import { memoryStore } from '../web/stores/memory-store.js'
import type { SessionStore } from '../web/stores/session-store.js'
import { startLogin } from '../web/web-login.js'
import { singleFlight } from '../wire/single-flight.js'
import type { AuthOptions, Site } from './options.js'
import { uncachedFetch } from './uncached-fetch.js'

export type SharedLogin = ReturnType<typeof startLogin> & { readonly isInMemory: boolean }

interface Entry {
  options: WebLoginOptions
  /** The options as text, with each function as a mere mark. */
  fingerprint?: string
  store?: SessionStore
  memory?: SessionStore
  running?: SharedLogin
}

const REGISTRY = Symbol.for('postern.next.logins')
const SERVERLESS = ['VERCEL', 'NETLIFY', 'AWS_LAMBDA_FUNCTION_NAME']

const warn = ({ during, reason }: WebFailure) => console.warn(`postern: ${during}: ${reason}`)

/**
 * Next loads a module once for each bundle, and again after each edit. So the login lives on `globalThis`, and a
 * process has one store, one cache of keys and one connection to the feed. The latest options count, but the
 * first store stays, because it holds the sessions.
 */
export function shareLogin(site: Site, store: AuthOptions['store']): () => SharedLogin {
  const holder: { [REGISTRY]?: Map<string, Entry> } = globalThis as object
  holder[REGISTRY] ??= new Map()
  const options = { ...site.login, onFailure: site.login.onFailure ?? warn }
  const key = JSON.stringify([site.name, options.authority, options.clientId, site.home])
  const entry: Entry = holder[REGISTRY].get(key) ?? { options }
  entry.options = options
  entry.store ??= typeof store === 'function' ? opened(store) : store
  if (!entry.store) requireLastingMemory()

  const fingerprint = JSON.stringify([options, Boolean(entry.store)], (_name, value) =>
    typeof value === 'function' ? true : value,
  )
  const running = (entry.fingerprint === fingerprint && entry.running) || restart(entry)
  holder[REGISTRY].set(key, Object.assign(entry, { fingerprint, running }))
  return () => entry.running ?? running
}

function restart(entry: Entry): SharedLogin {
  entry.memory ??= entry.store ? undefined : memoryStore({ clock: entry.options.clock })
  const callbacks = Object.entries(entry.options)
    .filter(([, value]) => typeof value === 'function')
    .map(([name]) => [name, (...args: unknown[]) => Reflect.get(entry.options, name)?.(...args)])
  const options = { ...entry.options, ...Object.fromEntries(callbacks), store: entry.store ?? entry.memory }
  const started = startLogin(settingsFrom(options, uncachedFetch))
  void entry.running?.login.close?.()
  return { ...started, isInMemory: !entry.store }
}

function requireLastingMemory(): void {
  const sign = SERVERLESS.find((name) => process.env[name])
  if (!sign || process.env.NODE_ENV !== 'production') return
  throw new TypeError(
    `createAuth: "store" is required here (${sign} is set). Each function has a memory of its own, so a ` +
      'signed-in user would have no session in the next one. Give a redisStore or a postgresStore',
  )
}

/** Opens the store at once. If that fails, as when Redis is not up yet, the next use tries again. */
function opened(open: () => SessionStore | Promise<SessionStore>): SessionStore {
  const first = open()
  if (!(first instanceof Promise)) return checked(first)
  let store: SessionStore | undefined
  let pending: SessionStore | Promise<SessionStore> | undefined = first
  const ready = singleFlight(async () => {
    const opening = store ?? pending ?? open()
    pending = undefined
    store = checked(await opening)
    return store
  })
  ready().catch(() => {})
  return {
    get: async (key) => (await ready()).get(key),
    set: async (key, value, write) => (await ready()).set(key, value, write),
    delete: async (key, expected) => (await ready()).delete(key, expected),
  }
}

function checked(store: SessionStore): SessionStore {
  if (storeRule.accepts(store)) return store
  throw new TypeError(`createAuth: the function in "store" must give ${storeRule.expected}`)
}
