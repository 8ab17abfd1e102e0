import { request as httpRequest, type IncomingMessage } from 'node:http'
import { request as httpsRequest } from 'node:https'
import { pipeline, Readable } from 'node:stream'
import type { ReadableStream as NodeWebStream } from 'node:stream/web'
import { type HeaderList, problem, type Reply } from '../../guard/core/reply.js'
import { pathOf, type RequestView } from '../../guard/core/request-view.js'
import { stepUpIn } from '../../wire/challenges/step-up.js'
import { networkCause } from '../../wire/fetch-json.js'
import { withoutTrailingSlash } from '../../wire/secure-url.js'
import { isBelow } from '../config/paths.js'
import type { Settings } from '../config/settings.js'
import { VARY_BY_ORGANIZATION } from '../http/organization.js'
import { failed } from '../http/replies.js'
import { hasExpired } from '../sessions/freshness.js'
import { noteRefusedToken } from '../sessions/refused-token.js'
import { forOwnScript } from './bff.js'
import { headersForApi, headersForBrowser } from './proxy-headers.js'
import type { Route } from './route.js'
import { answerStepUp } from './step-up.js'

/** TRACE is left out, because its response would echo the access token. */
export const PROXIED_METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']

/**
 * Matches a path that could escape the API's prefix: a dot segment in any encoding, a leading "//" or a "\".
 */
const ESCAPE =
  /(?:\/|%(?:25)*(?:2f|5c))(?:\.|%(?:25)*2e){1,2}(?:$|[/;]|%(?:25)*(?:2f|5c|3b|3f|23|20|[01]))|^\/\/|\\/i
const NOT_IN_A_URL = /[^!-~]|#/
const WITHOUT_BODY = [204, 205, 304]

export interface Api {
  /** The path at which the app serves this API, including the base path. */
  readonly prefix: string
  /** The API's URL, without a trailing slash. */
  readonly target: string
}

/** Lists the proxied APIs, with the longest prefix first. */
export const apisOf = ({ apis = {}, basePath }: Settings): Api[] =>
  Object.entries(apis)
    .map(([prefix, url]) => ({ prefix: basePath + prefix, target: withoutTrailingSlash(new URL(url).href) }))
    .sort((one, other) => other.prefix.length - one.prefix.length)

class ApiTimeout extends Error {}

/** Forwards a request with the session's access token. Bodies are streamed unchanged in both directions. */
export const proxyTo =
  (api: Api): Route =>
  (request, context) =>
    forOwnScript(request, context, async (session) => {
      const { settings } = context
      const rest = pathOf(request).slice(api.prefix.length)
      if (ESCAPE.test(rest) || NOT_IN_A_URL.test(request.url)) {
        return failed(400, 'The path holds a dot segment, or a character that must be encoded.')
      }
      // An expired token here means that there is no refresh token, so the user must sign in again.
      if (hasExpired(session, settings)) return problem(401)
      try {
        const url = api.target + request.url.slice(api.prefix.length)
        const response = await send(request, url, session.tokens.accessToken, settings.apiTimeoutMs)
        const stepUp = stepUpIn(response.statusCode, response.headers['www-authenticate'])
        if (stepUp && settings.stepUp) {
          response.destroy()
          return answerStepUp(request, stepUp, settings)
        }
        // A refreshed token would tell of the same sign-in, so it is no answer to a step-up.
        if (response.statusCode === 401 && !stepUp) await noteRefusedToken(session, context)
        const reply = replyFrom(response, request, (location) => relocated(location, url, api, settings))
        return settings.organizations
          ? { ...reply, headers: [...reply.headers, ...VARY_BY_ORGANIZATION] }
          : reply
      } catch (error) {
        if (!request.signal.aborted) settings.report('proxy', `${api.target} failed: ${networkCause(error)}`)
        return error instanceof ApiTimeout
          ? failed(504, 'The API did not answer in time.')
          : failed(502, 'The API cannot be reached.')
      }
    })

/**
 * Uses `node:http`, because `fetch` would decompress the response and add headers. It follows no redirect.
 */
function send(request: RequestView, url: string, token: string, timeoutMs: number): Promise<IncomingMessage> {
  const body = bodyOf(request)
  const headers: Record<string, string> = Object.fromEntries(headersForApi([...request.headers()]))
  // Always state how the body is framed. Otherwise the API could read the body as a second request.
  if (!body) delete headers['content-length']
  else if (!headers['content-length']) headers['transfer-encoding'] = 'chunked'
  headers.authorization = `Bearer ${token}`

  return new Promise((resolve, reject) => {
    const options = { method: request.method, headers, signal: request.signal, timeout: timeoutMs }
    const outgoing = (url.startsWith('https:') ? httpsRequest : httpRequest)(url, options)
    outgoing.on('error', reject)
    outgoing.on('close', () => reject(new Error('the connection closed without an answer')))
    outgoing.on('timeout', () => outgoing.destroy(new ApiTimeout(`no answer within ${timeoutMs} ms`)))
    outgoing.on('response', (response) => {
      // The timeout ends here, because an event stream may be silent for a long time.
      outgoing.setTimeout(0)
      resolve(response)
    })
    if (body) pipeline(Readable.fromWeb(body as NodeWebStream), outgoing, (error) => error && reject(error))
    else outgoing.end()
  })
}

function bodyOf(request: RequestView) {
  const { method } = request
  const length = request.header('content-length')
  // An HTTP/2 request can have a body without either header, so the method decides.
  const mayHaveBody = length ? length !== '0' : request.header('transfer-encoding') || method.startsWith('P')
  return mayHaveBody && method !== 'GET' && method !== 'HEAD' ? request.stream() : undefined
}

function replyFrom(
  response: IncomingMessage,
  request: RequestView,
  relocate: (url: string) => string,
): Reply {
  const { statusCode: status = 0 } = response
  if (status < 200 || status > 599) {
    response.destroy()
    throw new Error(`the status ${status} is not one of HTTP's`)
  }
  const received: HeaderList = Object.entries(response.headersDistinct).flatMap(([name, values = []]) =>
    values.map((value) => [name, name === 'location' ? relocate(value) : value] as const),
  )
  const headers = headersForBrowser(received)
  if (request.method !== 'HEAD' && !WITHOUT_BODY.includes(status)) {
    return { status, headers, body: streamOf(response) }
  }
  response.resume()
  return { status, headers }
}

/**
 * Reads from the API only as fast as the browser reads. Node 20's `Readable.toWeb` would buffer far ahead.
 */
function streamOf(response: IncomingMessage): ReadableStream<Uint8Array> {
  const chunks = response[Symbol.asyncIterator]()
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next()
      if (done) controller.close()
      else controller.enqueue(value)
    },
    cancel: () => void response.destroy(),
  })
}

/**
 * Rewrites a `Location` inside the API to its path at the app. Any other URL is left for the browser to
 * follow, without the token.
 */
function relocated(
  location: string,
  requested: string,
  { prefix, target }: Api,
  { origin }: Settings,
): string {
  if (!URL.canParse(location, requested)) return location
  const url = new URL(location, requested)
  const isWithin = isBelow(url.origin + url.pathname, target) && url.href.startsWith(target)
  return isWithin ? origin + prefix + url.href.slice(target.length) : url.href
}
