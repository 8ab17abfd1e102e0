import type { X509Certificate } from 'node:crypto'
import type { IncomingHttpHeaders } from 'node:http'
import type { Readable } from 'node:stream'
import type { Policy } from '../../policy/index.js'
import type { Channel } from '../core/actor.js'
import type { Facts } from '../core/log.js'
import type { RouteName } from '../core/urls.js'
import type { Failure } from './failure.js'

export type PathParams = Readonly<Record<string, string>>

export interface HttpRequest {
  readonly id: string
  readonly method: string
  /** As it was sent, in whatever letter case. */
  readonly path: string
  /** The decoded values of the `{name}` parts of the route's path. */
  readonly pathParams: PathParams
  /** Without the "?". */
  readonly query: string
  readonly headers: IncomingHttpHeaders
  readonly body: string
  /** The caller's, as far as `trustProxy` lets a proxy vouch for it. */
  readonly address: string
  /** Of the connection's other end, which may be that proxy. */
  readonly peer: string | undefined
  readonly certificate: X509Certificate | undefined
  /** Adds to the request's log line. */
  note(facts: Facts): void
}

export interface HttpResponse {
  readonly status: number
  readonly headers: Readonly<Record<string, string | string[]>>
  readonly body?: string | Readable
}

export type Method = 'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'

export interface Route {
  readonly name: RouteName
  /** Fixes the path's `{provider}`. Without it, that part is a parameter. */
  readonly provider?: string
  /**
   * Says whether the path's parameters name something. If they do not, the request is treated like one for any
   * unknown path: it gets 404, or goes on to the app that the server is mounted in.
   */
  exists?(pathParams: PathParams): boolean | Promise<boolean>
  /** From the root of the site, for a second address of the route. */
  readonly alias?: string | undefined
  /** Whether scripts of the clients' origins may call it. */
  readonly cors?: boolean
  readonly methods: readonly Method[]
  /** Takes every other method too, and every path below its own. */
  readonly takesAll?: boolean
  /** The one of `limits` that applies. Default: `body`. */
  readonly bodyLimit?: 'body' | 'adminBody'
  /** Who may call. `anyone` where the protocol has its own way of authenticating the caller. */
  readonly policy: Policy
  /** How the audit trail says that its callers came. Default: `api`. */
  readonly via?: Channel
  /** Answers even while this node cannot read the changes log. */
  readonly outlivesDatabase?: boolean
  handle(request: HttpRequest): HttpResponse | Promise<HttpResponse>
  /** Puts a failure in the form that this route's callers read. */
  fail(failure: Failure, request: HttpRequest): HttpResponse
}

/** A route at one of its paths. */
export interface RegisteredRoute extends Route {
  /** The template from the root of the site. Logs and metrics show it in place of the path that was sent. */
  readonly path: string
}

export const noCache = { 'cache-control': 'no-store, no-cache, max-age=0', pragma: 'no-cache' }

export const json = (
  status: number,
  value: unknown,
  headers: HttpResponse['headers'] = noCache,
): HttpResponse => ({
  status,
  headers: { 'content-type': 'application/json; charset=UTF-8', ...headers },
  body: JSON.stringify(value),
})
