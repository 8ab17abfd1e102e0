import type { HeaderList, Reply } from '../../guard/core/reply.js'
import { pathOf, type RequestView } from '../../guard/core/request-view.js'
import { isBelow } from '../config/paths.js'
import type { Settings } from '../config/settings.js'
import { isNavigation, type RequestHead } from './caller.js'
import { failed, redirect } from './replies.js'

type Site = Pick<Settings, 'organizations' | 'origin' | 'home'>

export const ORGANIZATION_HEADER = 'x-organization'

/** Two tabs send the same cookie to the same URL, so the browser's cache must keep their answers apart. */
export const VARY_BY_ORGANIZATION: HeaderList = [['vary', ORGANIZATION_HEADER]]

/** A request names this if it names two organizations, or something that is no id. No grant is ever for it. */
export const UNCLEAR = '*'

export const UNCLEAR_REQUEST = failed(
  400,
  'This request names two organizations, or something that is no id.',
)

const ID = /^[A-Za-z\d][\w.-]{0,63}$/
const SCHEME_AND_HOST = /^[^/]+\/\/[^/]*/

/** Returns the id of the organization that a request is for, `undefined` if it names none, or `UNCLEAR`. */
export function organizationOf(request: RequestHead, site: Site): string | undefined {
  if (!site.organizations) return undefined
  return theOneOf([request.header(ORGANIZATION_HEADER), organizationAt(request.url ?? '/', site)])
}

/** Does the same for a URL alone. Its query counts only where the path leaves the question open. */
export function organizationAt(url: string, { organizations, origin }: Site): string | undefined {
  if (!organizations) return undefined
  const absolute = url.startsWith('/') ? origin + url : url
  if (!URL.canParse(absolute)) return UNCLEAR
  const { pathname, searchParams } = new URL(absolute)
  // Routers differ in whether they resolve dot segments, decode a path and merge its slashes. If one reading named
  // nothing, a header could have the owner of one organization served at another's path. So all readings count.
  const asSent = pathOf({ url }).replace(SCHEME_AND_HOST, '')
  const paths = [pathname, asSent].flatMap((path) => [path, decodedAndMerged(path)])
  const inPath = theOneOf(
    paths.flatMap((path) => organizations.prefixes.map((prefix) => idAfter(prefix, path))),
  )
  if (inPath || organizations.apiPrefixes.some((prefix) => isBelow(pathname, prefix))) return inPath
  return theOneOf(searchParams.getAll('organization'))
}

/** An escape that is no UTF-8 stays as it is, and does not keep the others from being decoded. */
function decodedAndMerged(path: string): string {
  const decoded = path.replace(/%[0-7][\da-f]|(?:%[89a-f][\da-f])+/gi, (escaped) => {
    try {
      return decodeURIComponent(escaped)
    } catch {
      return escaped
    }
  })
  return decoded.replace(/\/{2,}/g, '/')
}

function idAfter(prefix: string, path: string): string | undefined {
  // Express ignores the case of a route's fixed parts.
  if (path.slice(0, prefix.length).toLowerCase() !== prefix.toLowerCase()) return undefined
  return path.slice(prefix.length).split('/', 1)[0]
}

function theOneOf(names: readonly (string | undefined)[]): string | undefined {
  const [name, other] = new Set(names.filter(Boolean))
  return name === undefined || (other === undefined && ID.test(name)) ? name : UNCLEAR
}

function homeOf(organization: string, { organizations, origin, home }: Site): string {
  const [prefix] = organizations?.prefixes ?? []
  return prefix ? origin + prefix + organization : `${home}?organization=${organization}`
}

/** A sign-in ends on the organization's own home page, in place of the app's or a page of another organization. */
export function landingIn(organization: string | undefined, returnUrl: string, site: Site): string {
  if (organization === undefined) return returnUrl
  const named = returnUrl.startsWith(`${site.origin}/`) ? organizationAt(returnUrl, site) : undefined
  return returnUrl === site.home || (named ?? organization) !== organization
    ? homeOf(organization, site)
    : returnUrl
}

/** An invitation may end at the home page with `?organization=`. That page is often public, and starts no sign-in. */
export function redirectFromHome(request: RequestView, site: Site): Reply | undefined {
  if (!site.organizations?.prefixes.length || request.method !== 'GET') return undefined
  const url = site.origin + pathOf(request)
  if ((url !== site.home && `${url}/` !== site.home) || !isNavigation(request)) return undefined
  const organization = organizationAt(request.url, site)
  if (organization === undefined || organization === UNCLEAR) return undefined
  return redirect(request, homeOf(organization, site) + request.url.slice(pathOf(request).length))
}
