import { join } from 'node:path'
import { folderWith } from '../../../support/cli.js'
import { answerIn, redeem, userinfo } from '../../../support/oauth.js'
import { leaveFor, problemOn, scope } from '../../../support/providers/journey.js'
import { answerAsProvider, metadataXml, rsaCertificate } from '../../../support/providers/saml.js'
import { standardConfig, startServer, web } from '../../../support/server.js'

export const ourKey = await rsaCertificate('sp.example')

/** The settings of a provider named Acme. Its keys are given, because making them takes a while. */
export function acme(settings = {}, metadata = metadataXml()) {
  const folder = folderWith({ 'idp.xml': metadata, 'sp.crt': ourKey.cert, 'sp.key': ourKey.key })
  const keys = { cert: join(folder, 'sp.crt'), key: join(folder, 'sp.key') }
  return {
    type: 'saml',
    name: 'Acme',
    metadata: join(folder, 'idp.xml'),
    signingKey: keys,
    encryptionKey: keys,
    ...settings,
  }
}

export const startWithSaml = (providers = [acme()], changes = {}) =>
  startServer({
    providers,
    accounts: { registration: 'open' },
    identityResources: [
      ...standardConfig.identityResources,
      { name: 'extras', userClaims: ['groups', 'groups_overage', 'town'] },
    ],
    clients: [{ ...web, allowedScopes: scope.split(' ').slice(0, -1) }],
    users: [],
    ...changes,
  })

/** Signs in to the app through Acme. `options` shape the response, and `params` the app's request. */
export async function signInWith(server, options = {}, { params = {}, name = 'Acme', browser: given } = {}) {
  const { request, browser, page: away } = await leaveFor(server, name, params, given)
  const page = away.location ? await answerAsProvider(server, browser, away, options) : away
  return { ...answerIn(page), request, browser, page, problem: problemOn(page) }
}

export async function claimsWith(server, options = {}, more = {}) {
  const signedIn = await signInWith(server, options, more)
  if (!signedIn.code) throw new Error(`not signed in: ${server.lastReason()}`)
  return (await userinfo(server, await redeem(server, signedIn))).body
}

/** Returns `signed in`, or else the reason in the log. */
export async function outcomeOf(server, options = {}, more = {}) {
  const { code, problem, page } = await signInWith(server, options, more)
  if (code) return 'signed in'
  return problem ? server.lastReason() : `no failure page, but status ${page.status}`
}
