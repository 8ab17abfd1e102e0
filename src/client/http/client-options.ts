import {
  callback,
  checkOptions,
  flag,
  isRecord,
  milliseconds,
  type OptionRule,
  optional,
  text,
} from '../../wire/options.js'
import { secureBaseUrl } from '../../wire/secure-url.js'
import { oneOf } from '../authorize/options.js'
import { type Credential, credential, type Transport } from '../core/credential.js'
import type { Fields } from '../core/encode.js'
import { BODY_FORMS, type BodyForm } from '../core/result.js'
import type { CircuitBreakerOptions } from './circuit-breaker.js'
import type { RetryOptions } from './retry.js'
import type { IncomingHeaders } from './trace.js'

/** What a client sets for all its calls, and a call may replace. */
interface Conduct {
  readonly auth?: Credential | undefined
  /** The limit for a whole call, with its token request, redirects and retries. Default: 30,000. */
  readonly timeoutMs?: number | undefined
  /** The limit for each attempt, after which the next may begin. Default: none. */
  readonly attemptTimeoutMs?: number | undefined
  /** On for idempotent methods by default. On a call, `true` or an object opts a POST or PATCH in. */
  readonly retry?: boolean | RetryOptions | undefined
}

interface Content {
  readonly headers?: RequestInit['headers'] | undefined
  /** The media type that a verb asks for. Default: JSON before anything else. */
  readonly accept?: string | undefined
  /** The media type of a verb's body. Default: JSON for a value, and plain text for a string. */
  readonly contentType?: string | undefined
}

export interface ClientOptions extends Conduct, Content {
  /** Paths go below this URL, and the credential goes to its origin only. */
  readonly baseUrl: string
  /** Default: off. */
  readonly circuitBreaker?: boolean | CircuitBreakerOptions | undefined
  /** Sends `traceparent`. Default: on, but off in a browser, where the API's CORS rules must allow it. */
  readonly trace?: boolean | undefined
  /** Replaces the global `fetch`, for a proxy or a pool of your own. */
  readonly fetch?: Transport | undefined
  /** Permits a `baseUrl` on plain http beyond loopback. */
  readonly allowHttp?: boolean | undefined
}

export interface CallConduct extends Conduct {
  /** The headers of the request being served, whose trace this call joins. No other header is copied. */
  readonly traceFrom?: IncomingHeaders | undefined
}

export interface CallOptions extends CallConduct, Content {
  readonly query?: Fields | undefined
  /** How to read a successful answer. Default: by its media type. */
  readonly as?: BodyForm | undefined
  readonly signal?: AbortSignal | undefined
}

const object = (expected: string): OptionRule => ({
  expected,
  accepts: (value) => typeof value === 'object' && value !== null,
})

const flagOrOptions: OptionRule = {
  expected: 'true, false or an object of options',
  accepts: (value) => flag.accepts(value) || isRecord(value),
}

const conductRules = {
  auth: optional(credential),
  timeoutMs: optional(milliseconds),
  attemptTimeoutMs: optional(milliseconds),
  retry: optional(flagOrOptions),
}

const contentRules = {
  headers: optional(object('a set of headers')),
  accept: optional(text),
  contentType: optional(text),
}

export const callConductRules = { ...conductRules, traceFrom: optional(object("a request's headers")) }

export const callRules: Record<keyof CallOptions, OptionRule> = {
  ...callConductRules,
  ...contentRules,
  query: optional({
    expected: 'a plain object of parameters',
    accepts: (value) => isRecord(value) && !(Symbol.iterator in value),
  }),
  as: optional(oneOf(BODY_FORMS)),
  signal: optional({ expected: 'an AbortSignal', accepts: (value) => value instanceof AbortSignal }),
}

export function checkClientOptions(options: ClientOptions): void {
  checkOptions('createClient', options, {
    baseUrl: secureBaseUrl(options?.allowHttp),
    ...conductRules,
    ...contentRules,
    circuitBreaker: optional(flagOrOptions),
    trace: optional(flag),
    fetch: optional(callback),
    allowHttp: optional(flag),
  })
  if (options.fetch && options.auth?.transport) {
    throw new TypeError('createClient: "fetch" cannot go with a certificate, which makes its own connections')
  }
}
