import { apiKeyText, clientIdOfKey } from '../../../wire/api-key.js'
import { awaitAtMost } from '../../../wire/bounded-wait.js'
import { checkOptions, isRecord, listOf, type OptionRule, optional, text } from '../../../wire/options.js'
import { builtin, requireNode } from '../../../wire/runtime/node.js'
import { invalidToken } from '../../tokens/bearer-header.js'
import type { Claims } from '../../tokens/claim-mapping.js'
import { shortName } from '../../tokens/long-claim-names.js'
import { callerOf, type TokenVerdict, unavailable } from '../../tokens/token-caller.js'
import type { TokenSettings } from '../../tokens/token-options.js'
import type { KeyCheck } from './issued-keys.js'

/** Says who holds one of the app's own keys, and what the key allows. */
export interface ApiKeyHolder {
  /** Becomes the principal's `name`, and a service's `clientId`. Keys that overlap in a rotation share it. */
  readonly name: string
  /**
   * The key acts as this user, and its `clientId` is `api-key:<name>`, so that it cannot pass for a service. Without
   * a subject, the caller is a service.
   */
  readonly subject?: string | null | undefined
  /** The caller has these scopes. */
  readonly scopes?: readonly string[] | undefined
  /** The caller has these roles. */
  readonly roles?: readonly string[] | undefined
  /** The caller has these further claims. They cannot set its identity, roles or scopes. */
  readonly claims?: Claims | undefined
  /** The key stops working at this time, which is a `Date` or text in ISO 8601. Default: never. */
  readonly expiresAt?: Date | string | null | undefined
}

/** Give one of `hash` and `key`. */
export interface ListedApiKey extends ApiKeyHolder {
  /** The key's SHA-256, in hex. */
  readonly hash?: string | undefined
  /** The key itself, which must have at least 32 characters. */
  readonly key?: string | undefined
}

/** Receives the key's SHA-256 in lower-case hex, and never the key itself. */
export type ApiKeyLookup = (
  hash: string,
) => ApiKeyHolder | null | undefined | PromiseLike<ApiKeyHolder | null | undefined>

/** A fast hash protects only a key that cannot be guessed. */
const SHORTEST_KEY = 32

/** `claims` may not set these, because they would override the holder's identity, roles or scopes. */
const STATED_ELSEWHERE = ['sub', 'client_id', 'azp', 'scope', 'scp', 'role', 'roles']

const nullable = (rule: OptionRule): OptionRule => ({
  expected: rule.expected,
  accepts: (value) => value === null || optional(rule).accepts(value),
})

const holderRules: Record<keyof ApiKeyHolder, OptionRule> = {
  name: text,
  subject: nullable(text),
  scopes: optional(listOf(text, 0)),
  roles: optional(listOf(text, 0)),
  claims: optional({
    expected: `an object of claims other than ${STATED_ELSEWHERE.join(', ')}`,
    accepts: (value) =>
      isRecord(value) && !Object.keys(value).some((type) => STATED_ELSEWHERE.includes(shortName(type))),
  }),
  expiresAt: nullable({
    expected: 'a Date, or a time in ISO 8601',
    accepts: (value) =>
      (value instanceof Date || (typeof value === 'string' && /^\d{4}-\d\d-\d\d/.test(value))) &&
      !Number.isNaN(new Date(value).getTime()),
  }),
}

const sha256: OptionRule = {
  expected: 'a SHA-256 hash in hex',
  accepts: (value) => typeof value === 'string' && /^[\da-f]{64}$/i.test(value),
}

/** Keys are found by their hashes, so the time that a search takes says nothing about any key. */
const hashOf = (key: string): string => builtin('node:crypto').hash('sha256', key, 'hex')

export function createListedKeyCheck(keys: readonly ListedApiKey[], settings: TokenSettings): KeyCheck {
  requireNode('apiKey: "keys"')
  const holders = new Map<string, ApiKeyHolder>()
  for (const [index, entry] of keys.entries()) {
    const owner = `apiKey: keys[${index}]`
    checkOptions(owner, entry, {
      ...holderRules,
      hash: optional(sha256),
      key: optional(apiKeyText(SHORTEST_KEY)),
    })
    const { key, hash: givenHash, ...holder } = entry
    const keyHash = key === undefined ? givenHash?.toLowerCase() : hashOf(key)
    if (!keyHash || (key && givenHash)) throw new TypeError(`${owner}: give one of "hash" and "key"`)
    if (holders.has(keyHash)) throw new TypeError(`${owner}: this key is listed twice`)
    holders.set(keyHash, structuredClone(holder))
  }
  return { verify: (key) => judge(holders.get(hashOf(key)), settings) }
}

/** Nothing is cached, so a key that the app withdraws is refused from the next request on. */
export function createLookedUpKeyCheck(lookup: ApiKeyLookup, settings: TokenSettings): KeyCheck {
  requireNode('apiKey: "lookup"')
  async function find(key: string): Promise<{ holder: ApiKeyHolder | undefined }> {
    const holder = (await lookup(hashOf(key))) ?? undefined
    if (holder !== undefined) checkOptions('its answer', holder, holderRules)
    return { holder }
  }

  return {
    async verify(key) {
      try {
        const found = await awaitAtMost(find(key), settings.timeoutMs)
        if (!found) return unavailable(`lookup gave no answer within ${settings.timeoutMs} ms`)
        return await judge(found.holder, settings)
      } catch (error) {
        return unavailable(`lookup failed: ${error instanceof Error ? error.message : 'it threw no Error'}`)
      }
    },
  }
}

async function judge(holder: ApiKeyHolder | undefined, settings: TokenSettings): Promise<TokenVerdict> {
  if (!holder) return invalidToken('the API key is unknown')
  const { name, subject, scopes = [], roles = [], claims, expiresAt } = holder
  if (expiresAt && new Date(expiresAt).getTime() <= settings.clock()) {
    return invalidToken(`the API key of ${JSON.stringify(name)} has expired`)
  }
  // Users may choose their keys' names, so a user's key must not be able to take a service's client id.
  const caller = subject ? { sub: subject, client_id: clientIdOfKey(name) } : { client_id: name }
  // The claims are copied, so that a handler cannot change what the next request is allowed.
  return callerOf(structuredClone({ name, ...claims, ...caller, scope: scopes, role: roles }), settings)
}
