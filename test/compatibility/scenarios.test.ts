import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { projectRoot } from '../support/cli.js'

/** The jobs that people bring, each with the page and the heading that show how it is done. */
const scenarios = {
  'anti-patterns': ['doctor', 'Common mistakes between services'],
  'api-keys': ['api-keys', 'Keys from postern'],
  'authority-outage': ['bearer', 'Keys and outages'],
  'authorize-parameters': ['sign-in', 'Asking for a recent sign-in, in a tenant'],
  'bank-transfers': ['recipes', 'Bank transfers'],
  'behind-a-gateway': ['gateway', 'Set it up'],
  'cookie-or-bearer': ['web', 'A cookie or a bearer token'],
  'desktop-app': ['client-tokens', 'Desktop and command-line apps'],
  'discord-guild-roles': ['providers', 'Discord guilds'],
  'hybrid-web-app': ['sign-in', 'A server-rendered app with the hybrid flow'],
  'implicit-and-offline': ['sign-in', 'An implicit app, and one that works while the user is away'],
  'linked-logins': ['providers', 'Linked logins'],
  'managed-tokens': ['client', 'Named clients'],
  'many-issuers': ['bearer', 'Several issuers'],
  'mesh-from-config': ['mesh', 'Service mesh'],
  'mobile-change-password': ['accounts', 'The account API'],
  'native-social-token': ['providers', 'Mobile apps'],
  'no-identity-server': ['service-credentials', 'Credentials between services'],
  'order-calls-product': ['client', 'Calling an API'],
  'own-user-store': ['accounts', 'Your own user table'],
  'password-grant-spa': ['grants', 'Password'],
  'refresh-lifetimes': ['grants', 'Refresh'],
  'register-and-elevate': ['registration', 'Registration and recovery'],
  'revoke-now': ['revocation', 'Live revocation'],
  'scopes-as-roles': ['grants', 'Client credentials'],
  'sign-out-everywhere': ['sign-out', 'Signing out everywhere'],
  'spa-with-cookie': ['recipes', 'A single-page app with only a cookie'],
  'tickets-own-or-all': ['recipes', 'Own tickets, or all for an admin'],
  'trusted-handoff': ['handoff', 'Trusted hand-off'],
  'typed-http-client': ['client', 'Calls'],
  'views-follow-policy': ['recipes', 'Buttons that follow policy'],
}

test('each scenario has its file in test/scenarios, and each file there is a listed scenario', () => {
  const files = readdirSync(join(projectRoot, 'test/scenarios'))
  const slugs = files.flatMap((file) => /^([\w-]+)(?:\.services)?\.test\.ts$/.exec(file)?.[1] ?? [])
  expect(new Set(slugs)).toEqual(new Set(Object.keys(scenarios)))
})

test('each scenario has its section in the manual', () => {
  function hasSection([page, heading]) {
    const [, rest = ''] = readFileSync(join(projectRoot, `docs/${page}.md`), 'utf8').split(`# ${heading}\n`)
    // A heading with nothing under it shows nobody how.
    return rest.split(/^#{1,2} /m)[0].trim().length >= 100
  }
  expect(Object.keys(scenarios).filter((slug) => !hasSection(scenarios[slug]))).toEqual([])
})
