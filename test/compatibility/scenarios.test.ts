import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { projectRoot } from '../support/cli.js'

/** The jobs that people bring, each with the page and the heading that show how it is done. */
const scenarios = {
  'anti-patterns': ['operations/doctor', 'Common mistakes between services'],
  'api-keys': ['guides/services/issue-api-keys', 'Keys from postern'],
  'authority-outage': ['guides/apps/accept-access-tokens', 'Keys and outages'],
  'authorize-parameters': ['concepts/sign-in', 'Asking for a recent sign-in, in a tenant'],
  'bank-transfers': ['guides/apps/recipes', 'Bank transfers'],
  'behind-a-gateway': ['guides/services/guard-at-a-gateway', 'Set it up'],
  'cookie-or-bearer': ['guides/apps/sign-in-to-a-web-app', 'A cookie or a bearer token'],
  'desktop-app': ['guides/services/get-tokens', 'Desktop and command-line apps'],
  'discord-guild-roles': ['guides/accounts/add-social-sign-in', 'Discord guilds'],
  'hybrid-web-app': ['concepts/sign-in', 'A server-rendered app with the hybrid flow'],
  'implicit-and-offline': ['concepts/sign-in', 'An implicit app, and one that works while the user is away'],
  'linked-logins': ['guides/accounts/add-social-sign-in', 'Linked logins'],
  'managed-tokens': ['guides/services/call-an-api', 'Named clients'],
  'many-issuers': ['guides/apps/accept-access-tokens', 'Several issuers'],
  'mesh-from-config': ['guides/services/configure-a-mesh', 'Configure a service mesh'],
  'mobile-change-password': ['guides/accounts/manage-users', 'The account API'],
  'native-social-token': ['guides/accounts/add-social-sign-in', 'Mobile apps'],
  'no-identity-server': ['guides/services/choose-a-credential', 'Choose a credential between services'],
  'order-calls-product': ['guides/services/call-an-api', 'Call an API'],
  'own-user-store': ['guides/accounts/manage-users', 'Your own user table'],
  'password-grant-spa': ['guides/services/choose-a-grant', 'Password'],
  'refresh-lifetimes': ['guides/services/choose-a-grant', 'Refresh'],
  'register-and-elevate': ['guides/accounts/let-users-register', 'Let users register'],
  'revoke-now': ['concepts/revocation', 'Live revocation'],
  'scopes-as-roles': ['guides/services/choose-a-grant', 'Client credentials'],
  'sign-out-everywhere': ['guides/accounts/sign-users-out', 'Signing out everywhere'],
  'spa-with-cookie': ['guides/apps/recipes', 'A single-page app with only a cookie'],
  'tickets-own-or-all': ['guides/apps/recipes', 'Own tickets, or all for an admin'],
  'trusted-handoff': ['guides/accounts/hand-users-off', 'Hand users off from a legacy app'],
  'typed-http-client': ['guides/services/call-an-api', 'Calls'],
  'views-follow-policy': ['guides/apps/recipes', 'Buttons that follow policy'],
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
