import { METHODS } from 'node:http'
import { pathOf, type RequestView } from './request-view.js'

const PATTERN = /^(?:([A-Z-]+) )?(\/\S*)$/
const LITERAL_SEGMENT = /^(?:[\w.~@$&',=-]|%[\dA-Fa-f]{2})*$/
const PARAMETER = /^:\w+$/

/**
 * What a router, a file server or a proxy might read as another path: a dot segment however it is spelled,
 * an empty segment, a backslash, a fragment, and an encoded slash, percent sign or control character.
 */
const AMBIGUOUS = /\/(?:\.|%2e){1,2}(?:$|[/;]|%3b|%20)|\/\/|[\\#]|%(?:2f|5c|25|[01][\da-f])|[^!-~]/i

interface PublicRoute {
  readonly methods: readonly string[] | undefined
  readonly path: RegExp
}

/**
 * Tells whether a request is for a route that needs no caller. A path is compared as it was sent, letter for
 * letter, so any other spelling of it is simply not public.
 */
export function publicRoutes(patterns: readonly string[]): (request: RequestView) => boolean {
  const routes = patterns.map(parse)
  return (request) => {
    const sent = pathOf(request)
    const matches = ({ methods, path }: PublicRoute) =>
      path.test(sent) && (methods?.includes(request.method) ?? true)
    return routes.some(matches) && !AMBIGUOUS.test(sent)
  }
}

function parse(pattern: string): PublicRoute {
  const invalid = (problem: string) => new TypeError(`protect: the public route "${pattern}" ${problem}`)
  const [, method, path] = PATTERN.exec(pattern) ?? []
  if (path === undefined) throw invalid('must look like "/health" or "GET /assets/*"')
  if (method !== undefined && !METHODS.includes(method)) throw invalid('names an unknown method')
  if (AMBIGUOUS.test(path)) throw invalid('is not a plain path, so it could never match')

  const segments = path.split('/').map((segment, index, { length }) => {
    // Routers take "/orders/" for "/orders", so "/orders/*" must not open it. Only the root has no parent.
    if (segment === '*' && index === length - 1) return path === '/*' ? '.*' : '[^;].*'
    if (PARAMETER.test(segment)) return '[^/;]+'
    if (LITERAL_SEGMENT.test(segment)) return segment.replace(/[.$]/g, '\\$&')
    throw invalid('may hold only plain segments, ":name" for one segment, and "*" as the last')
  })
  return {
    // RFC 9110 §9.3.2: HEAD is GET without the body.
    methods: method === undefined ? undefined : [method, ...(method === 'GET' ? ['HEAD'] : [])],
    path: new RegExp(`^${segments.join('/')}$`),
  }
}
