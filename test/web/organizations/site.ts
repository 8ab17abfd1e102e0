import { decodeJwt } from 'jose'
import { memoryStore, webLogin } from 'postern/web'
import { recordingApi } from '../../support/called-api.js'
import { movableClock } from '../../support/clock.js'
import { startTestAuthority } from '../../testing/authority.js'
import { reserveOrigin, serveApp } from '../site.js'
import { visitor } from '../visitor.js'

export const ada = {
  sub: 'ada',
  name: 'Ada',
  memberships: [
    { org_id: 'acme', org_roles: ['owner'] },
    { org_id: 'globex', org_roles: ['billing'], org_permissions: ['invoices.read'] },
  ],
}

export const many = (count) => Array.from({ length: count }, (_, index) => `org-${index}`)
export const memberOf = (ids) => ({ sub: 'ada', memberships: ids.map((org_id) => ({ org_id })) })

export const naming = (organization) => ({ headers: { 'x-organization': organization } })

/** An app with organizations below `/orgs`, whose every path shows its caller. Ada is signed in at its authority. */
export async function startSite({ framework, answer, ...options } = {}) {
  const clock = movableClock()
  const authority = await startTestAuthority({ clock: clock.now })
  const [place, api] = [await reserveOrigin(), await recordingApi(answer)]
  const failures = []
  const settings = {
    ...{ authority: authority.url, clientId: 'web', clientSecret: 'any', baseUrl: place.url },
    scope: 'profile products.read offline_access',
    organizations: { path: '/orgs' },
    apis: { '/api': api.url },
    store: memoryStore({ clock: clock.now }),
    clock: clock.now,
    onFailure: ({ reason }) => failures.push(reason),
    ...options,
  }
  async function serve(at, more) {
    const login = webLogin({ ...settings, ...more })
    await serveApp(at, [login], framework)
    return login
  }
  const browser = visitor(place.url, authority.url)
  authority.signInAs(ada)

  return {
    ...{ url: place.url, authority, clock, browser, failures, api },
    login: await serve(place),
    restart: (more) => serve(place, more),
    async anotherInstance() {
      const at = await reserveOrigin()
      await serve(at)
      return at.url
    },
    /** The organization that a script's request is served in, or else the status. */
    async servedIn(path, init) {
      const response = await browser.call(path, init)
      return response.ok ? (await response.json()).organization?.id : response.status
    },
    /** The same for the token that the proxy sends. */
    async proxiedIn(init, path = '/api/projects') {
      const response = await browser.call(path, init)
      return response.ok ? decodeJwt((await response.json()).token).org_id : response.status
    },
  }
}

export async function inBoth(options) {
  const site = await startSite(options)
  await site.browser.open('/orgs/acme')
  await site.browser.open('/orgs/globex')
  return site
}
