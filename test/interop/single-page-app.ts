import { readFileSync } from 'node:fs'
import { serveOnLoopback } from '../support/loopback-server.js'

const library = readFileSync(
  new URL('../../node_modules/oidc-client-ts/dist/browser/oidc-client-ts.min.js', import.meta.url),
)

const pageWith = (settings) => `<!doctype html><script src="/library.js"></script><script>
const manager = new oidc.UserManager(${JSON.stringify(settings)})
const events = []
manager.events.addUserSignedOut(() => events.push('signed out'))
manager.events.addUserSessionChanged(() => events.push('session changed'))
const answers = []
addEventListener('message', ({ data }) => typeof data === 'string' && answers.push(data))
const steps = {
  '/callback': () => manager.signinCallback(),
  '/silent': () => manager.signinSilentCallback(),
  '/signed-out': () => manager.signoutCallback(),
  '/front-channel': () => manager.removeUser().then(() => localStorage.setItem('told', location.search)),
}
const outcome = steps[location.pathname]?.()
</script>`

/** An app built on oidc-client-ts. Its pages have the globals `manager`, `outcome`, `events` and `answers`. */
export async function serveSinglePageApp(clientId, host = '127.0.0.1') {
  const settings = {}
  const served = await serveOnLoopback((request, response) => {
    const [type, body] =
      request.url === '/library.js' ? ['javascript', library] : ['html', pageWith(settings)]
    response.writeHead(200, { 'content-type': `text/${type}; charset=utf-8` }).end(body)
  })
  const origin = served.replace('127.0.0.1', host)
  Object.assign(settings, {
    client_id: clientId,
    redirect_uri: `${origin}/callback`,
    silent_redirect_uri: `${origin}/silent`,
    post_logout_redirect_uri: `${origin}/signed-out`,
    scope: 'openid profile products.read',
    loadUserInfo: true,
    automaticSilentRenew: false,
    checkSessionIntervalInSeconds: 0.1,
  })
  const client = {
    clientId,
    requireClientSecret: false,
    allowedGrantTypes: ['authorization_code'],
    redirectUris: [settings.redirect_uri, settings.silent_redirect_uri],
    postLogoutRedirectUris: [settings.post_logout_redirect_uri],
    allowedCorsOrigins: [origin],
    allowedScopes: ['openid', 'profile', 'products.read'],
    allowOfflineAccess: true,
  }
  return { origin, settings, client }
}
