import { anonymous, type Principal } from '../policy/index.js'

const TIMEOUT_MS = 10_000

/** Checks the members that rules read without testing them first. */
export function isPrincipal(value: unknown): value is Principal {
  const { kind, roles, scopes, claims } = Object(value)
  const hasLists = Array.isArray(roles) && Array.isArray(scopes)
  return ['user', 'service', 'anonymous'].includes(kind) && hasLists && Object(claims) === claims
}

/** Asks the route `me` of a `webLogin`. Only a 401 means signed out: any other failure leaves it unknown. */
export async function fetchPrincipal(url: string): Promise<Principal> {
  const response = await fetch(url, {
    headers: { accept: 'application/json' },
    credentials: 'include',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  })
  // The body is read in any case, which frees the connection.
  const body: unknown = await response.json().catch(() => undefined)
  if (response.status === 401) return anonymous
  if (!response.ok) throw new Error(`${url} answered with status ${response.status}`)
  // A development server answers each path that it does not know with the app's page.
  if (!isPrincipal(body))
    throw new Error(`${url} did not answer with a principal. Does it reach your webLogin?`)
  return body
}
