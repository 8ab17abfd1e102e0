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

/** Options that a client sets for all its calls, and that a call may override. */
interface Conduct {
  /** The credential that is attached to each call, such as `clientCredentials({ … })`. Default: none. */
  readonly auth?: Credential | undefined
  /** The timeout for a whole call, including its token request, redirects and retries. Default: 30,000. */
  readonly timeoutMs?: number | undefined
  /** The timeout for each attempt, after which the next may begin. Default: none. */
  readonly attemptTimeoutMs?: number | undefined
  /**
   * Idempotent methods are retried by default. Set `true` or an object on a call to retry a POST or PATCH. `false`
   * turns retries off.
   */
  readonly retry?: boolean | RetryOptions | undefined
}

interface Content {
  /** The headers to send. A call's headers are added to the client's. */
  readonly headers?: RequestInit['headers'] | undefined
  /** The `Accept` header. Default: JSON before anything else. */
  readonly accept?: string | undefined
  /**
   * The media type of the body. Default: JSON for a value, and plain text for a string. A form's media type sends a
   * value as a form. The client's setting leaves alone a body with a type of its own, such as `FormData`.
   */
  readonly contentType?: string | undefined
}

export interface ClientOptions extends Conduct, Content {
  /** Paths are resolved below this URL. The credential is sent only to its origin. */
  readonly baseUrl: string
  /** Fails calls at once, with `circuit_open`, while the API keeps failing. Default: off. */
  readonly circuitBreaker?: boolean | CircuitBreakerOptions | undefined
  /**
   * Sends `traceparent`, from the call's own `headers`, OpenTelemetry's active context or `traceFrom`, in that order.
   * Otherwise it starts a trace that is not sampled. Where OpenTelemetry instruments `fetch`, the header is left to
   * it. Default: on, but off in a browser, where the API's CORS rules must allow it.
   */
  readonly trace?: boolean | undefined
  /** Replaces the global `fetch`, for a proxy, a private CA or a connection pool of your own. */
  readonly fetch?: Transport | undefined
  /** Permits a plain http `baseUrl` on hosts other than loopback. */
  readonly allowHttp?: boolean | undefined
}

export interface CallConduct extends Conduct {
  /**
   * The headers of the request being served, whose trace this call joins. Only `traceparent`, `tracestate`, `baggage`,
   * `X-Request-Id`, `X-Correlation-Id` and the B3 headers are copied.
   */
  readonly traceFrom?: IncomingHeaders | undefined
}

export interface CallOptions extends CallConduct, Content {
  /** Parameters to add to the URL. A list repeats its name. */
  readonly query?: Fields | undefined
  /**
   * How to read a successful response. With `stream`, the timeouts end when the headers arrive. By default, JSON is
   * parsed, an empty body is `undefined`, and anything else is text.
   */
  readonly as?: BodyForm | undefined
  /** Cancels the call, and a body that is still streaming. */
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
