import type { CookieJar } from './cookies.js'
import type { HttpRequest, HttpResponse } from './route.js'
import type { Needs } from './services.js'

// A second click makes the browser drop the first answer, which it may already have followed. So a URL that works
// only once may be opened once more for each repeated answer that redirects to it.

type Dependencies = Needs<'store' | 'vault' | 'urls' | 'clock'>

const lifetime = 60_000

const idOf = ({ vault }: Dependencies, cookies: CookieJar, url: string) =>
  vault.mac('form-submission', JSON.stringify([cookies.get('form'), url]))

export async function allowToFollow(
  services: Dependencies,
  { headers: { location } }: HttpResponse,
  cookies: CookieJar,
) {
  const { store, urls, clock } = services
  if (typeof location !== 'string' || !location.startsWith(`${urls.url('authorizeCallback')}?`)) return
  await store.formSubmissions.claim(
    { id: idOf(services, cookies, location), expiresAt: clock() + lifetime },
    '',
  )
}

export async function followsRepeat(
  services: Dependencies,
  { path, query }: HttpRequest,
  cookies: CookieJar,
) {
  const { formSubmissions } = services.store
  const allowed = await formSubmissions.find(
    idOf(services, cookies, `${services.urls.origin}${path}?${query}`),
  )
  return allowed !== undefined && formSubmissions.release(allowed)
}
