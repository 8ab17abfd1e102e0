import { anonymous, type Principal } from '../policy/index.js'

const TIMEOUT_MS = 10_000

/** Checks the members that rules read without testing them first. */
export function isPrincipal(value: unknown): value is Principal {
  const { kind, roles, scopes, claims } = Object(value)
  const hasLists = Array.isArray(roles) && Array.isArray(scopes)
  return ['user', 'service', 'anonymous'].includes(kind) && hasLists && Object(claims) === claims
}

export interface Answer {
  readonly principal: Principal
  /** It is set if the user is still signed in to the app, and only the organization's grant is missing. */
  readonly loginUrl?: string | undefined
}

/** Asks the route `me` of a `webLogin`. Only a 401 means signed out: any other failure leaves it unknown. */
export async function fetchPrincipal(url: string, organization: string | undefined): Promise<Answer> {
  // Unlike a header, the query needs no preflight at a backend on another origin.
  const query =
    organization && `${url.includes('?') ? '&' : '?'}organization=${encodeURIComponent(organization)}`
  const response = await fetch(url + (query ?? ''), {
    headers: { accept: 'application/json' },
    credentials: 'include',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  })
  // The body is read in any case, which frees the connection.
  const body: unknown = await response.json().catch(() => undefined)
  if (response.status === 401) {
    const { loginUrl } = Object(body)
    return {
      principal: anonymous,
      loginUrl: organization && /^https?:\/\//.test(loginUrl) ? loginUrl : undefined,
    }
  }
  if (!response.ok) throw new Error(`${url} answered with status ${response.status}`)
  // A development server answers each path that it does not know with the app's page.
  if (!isPrincipal(body))
    throw new Error(`${url} did not answer with a principal. Does it reach your webLogin?`)
  if (organization && body.organization?.id !== organization) {
    throw new Error(
      `${url} did not answer for "${organization}". Does your webLogin have the option "organizations"?`,
    )
  }
  return { principal: body }
}
