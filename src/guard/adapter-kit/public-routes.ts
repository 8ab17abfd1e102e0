import { fits, readPath, segmentsOf } from '../../wire/path-patterns.js'
import { builtin, hasNode } from '../../wire/runtime/node.js'
import { pathOf, type RequestView } from '../core/request-view.js'

const STANDARD_METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'QUERY']
const PATTERN = /^(?:([A-Z-]+) )?(\/\S*)$/
const LITERAL_SEGMENT = /^(?:[\w.~@$&',=-]|%[\dA-Fa-f]{2})*$/
const PARAMETER = /^:\w+$/
/** Where a segment of an app's route stops being plain text. In Express 4, `s?` makes that letter optional. */
const ROUTER_SYNTAX = /[:*+({[\\^]|.?\?/

/** A server that cuts a name off at a space would read this as a dot segment. */
const DOTS_BEFORE_SPACE = /\/(?:\.|%2e){1,2}%20/i

const isPlain = (path: string) => readPath(path) !== undefined && !DOTS_BEFORE_SPACE.test(path)

export interface PublicRoute {
  readonly methods: readonly string[] | undefined
  readonly segments: readonly string[]
}

/**
 * Whether a request is for a route that needs no caller. A path is compared as it was sent, letter for
 * letter, so any other spelling of it is simply not public.
 */
export function isPublic(
  routes: readonly PublicRoute[],
  request: Pick<RequestView, 'method' | 'url'>,
): boolean {
  // Splitting the path is a fifth of the work for a token that the guard has already seen.
  if (routes.length === 0) return false
  const sent = pathOf(request)
  const sentSegments = segmentsOf(sent)
  const matches = ({ methods, segments }: PublicRoute) =>
    (methods?.includes(request.method) ?? true) &&
    fits(segments, sentSegments) &&
    // Some routers end the path at a semicolon, and would then serve another route.
    !segments.some((segment, index) => PARAMETER.test(segment) && sentSegments[index]?.includes(';'))
  return routes.some(matches) && isPlain(sent)
}

/**
 * Whether some request for `open` could reach the app's route, whose `path` is in its router's own syntax.
 * In doubt it says yes: the router may ignore case and a last slash, and unknown syntax may match anything.
 */
export function mayOpen(open: PublicRoute, method: string, path: string): boolean {
  if (method !== 'ALL' && open.methods && !open.methods.some((each) => serves(method, each))) return false
  if (path.includes('|')) return true
  const segments = path.split('/').filter(Boolean).map(folded)
  const wanted = open.segments.filter(Boolean).map(folded)
  for (const [index, segment] of segments.entries()) {
    const pattern = wanted[index]
    if (pattern === '*') return true
    const isFree = pattern !== undefined && PARAMETER.test(pattern)
    if (PARAMETER.test(segment)) {
      if (pattern === undefined) return false
    } else {
      const syntax = segment.search(ROUTER_SYNTAX)
      if (syntax !== -1) return isFree || (pattern ?? '').startsWith(segment.slice(0, syntax))
      if (!isFree && pattern !== segment) return false
    }
  }
  return wanted.length === segments.length || (segments.length === 0 && wanted[0] === '*')
}

const serves = (route: string, request: string) =>
  route === request || (route === 'GET' && request === 'HEAD')
/** A form's decoder is used, because it leaves a broken escape as it is where `decodeURIComponent` throws. */
const folded = (segment: string) =>
  String(new URLSearchParams(`s=${segment.replace(/[+&]/g, encodeURIComponent)}`).get('s')).toLowerCase()

const isMethod = (name: string) => (hasNode ? builtin('node:http').METHODS : STANDARD_METHODS).includes(name)

export function parsePublicRoute(pattern: string, what = 'protect: the public route'): PublicRoute {
  const invalid = (problem: string) => new TypeError(`${what} "${pattern}" ${problem}`)
  const [, method, path] = PATTERN.exec(pattern) ?? []
  if (path === undefined) throw invalid('must look like "/health" or "GET /assets/*"')
  if (method !== undefined && !isMethod(method)) throw invalid('names an unknown method')
  if (!isPlain(path)) throw invalid('is not a plain path, so it could never match')

  const segments = segmentsOf(path)
  const closed = segments.at(-1) === '*' ? segments.slice(0, -1) : segments
  if (!closed.every((segment) => PARAMETER.test(segment) || LITERAL_SEGMENT.test(segment))) {
    throw invalid('may hold only plain segments, ":name" for one segment, and "*" as the last')
  }
  return {
    // RFC 9110 §9.3.2: HEAD is GET without the body.
    methods: method === undefined ? undefined : [method, ...(method === 'GET' ? ['HEAD'] : [])],
    segments,
  }
}
