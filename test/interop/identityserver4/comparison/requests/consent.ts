import { succeeded } from '../caller.js'
import { signedIn } from './browsers.js'

const asked = { scope: 'openid profile products.read' }

async function decide(server, client_id, decision, changes = {}) {
  const browser = server.browser()
  const question = await browser.signIn({ client_id, ...asked, ...changes })
  if (question.outcome !== 'consent page')
    throw new Error(`Expected the consent page, and got: ${question.outcome}`)
  return {
    browser,
    answer: { ...question, ...(await browser.submit(question, { decision: 'allow', ...decision })) },
  }
}

const deciding = (decision, changes) => async (server) =>
  (await decide(server, 'asks', { remember: undefined, ...decision }, changes)).answer

const afterConsent =
  (client_id, changes, { first, decision, pause = 0 } = {}) =>
  async (server) => {
    const { browser, answer } = await server.earlier(pause, () => decide(server, client_id, decision, first))
    succeeded(answer)
    return browser.authorize({ client_id, ...asked, ...changes })
  }

const offline = { scope: 'openid offline_access' }

export const consent = {
  'a client that requires it': signedIn({ client_id: 'asks' }),
  'a client that requires it, with prompt=none': signedIn({ client_id: 'asks', prompt: 'none' }),
  'prompt=consent for a client that does not': signedIn({ prompt: 'consent' }),
  'the user allows': deciding({}),
  'the user allows some scopes': deciding({ scope: ['openid', 'products.read'] }),
  'the tokens for some scopes': async (server) =>
    server.redeem(
      await deciding({ scope: ['openid'] }, { scope: 'openid products.read offline_access' })(server),
    ),
  'the user unticks a required scope': deciding({ scope: ['profile'] }),
  'the user denies': deciding({ decision: 'deny' }),
  'the user denies, by form_post': deciding({ decision: 'deny' }, { response_mode: 'form_post' }),
  'a consent that was not to be remembered': afterConsent(
    'asks',
    {},
    { decision: { remember: undefined }, pause: 200 },
  ),
  'a remembered consent': afterConsent('asks-same', {}),
  'a remembered consent, and fewer scopes': afterConsent('asks-fewer', { scope: 'openid' }),
  'a remembered consent, and more scopes': afterConsent('asks-more', { scope: 'openid email' }),
  'a remembered consent to offline_access': afterConsent('asks-offline', offline, { first: offline }),
  'a remembered consent, and prompt=consent': afterConsent('asks-prompt', { prompt: 'consent' }),
  'a remembered consent, and prompt=none': afterConsent('asks-silent', { prompt: 'none' }),
  'a client that may not remember': afterConsent('asks-always', {}),
  'a consent after its lifetime': afterConsent('asks-later', {}, { pause: 600 }),
}
