// Our own reading of the OpenID Foundation's test plans, under their tests' names. It is not their suite.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { afterAll, describe, test } from 'vitest'
import { configTests } from './config-tests.js'
import {
  backChannelTests,
  frontChannelTests,
  rpInitiatedTests,
  sessionManagementTests,
} from './logout-tests.js'
import { startProvider } from './provider.js'
import { relyingParty } from './relying-party.js'
import { signInTests } from './sign-in-tests.js'

const notices = []
const backChannel = createServer(async (request, response) => {
  notices.push(new URLSearchParams(await text(request)).get('logout_token'))
  response.end()
})
await once(backChannel.listen(0, '127.0.0.1'), 'listening')
const provider = await startProvider(`http://127.0.0.1:${backChannel.address().port}/logout`)

afterAll(async () => {
  await provider.close()
  backChannel.close().closeAllConnections()
})

const signInPlans = [
  ['Basic', 'basic', 'code'],
  ['Implicit', 'implicit', 'id_token'],
  ['Implicit', 'implicit', 'id_token token'],
  ['Hybrid', 'hybrid', 'code id_token'],
  ['Hybrid', 'hybrid', 'code token'],
  ['Hybrid', 'hybrid', 'code id_token token'],
]

const plans = [
  ...signInPlans.flatMap(([name, client_id, response_type]) => [
    [`${name}, ${response_type}`, { client_id, response_type }, signInTests(response_type)],
    [
      `Form Post ${name}, ${response_type}`,
      { client_id, response_type, response_mode: 'form_post' },
      signInTests(response_type),
    ],
  ]),
  ['Config', { client_id: 'basic' }, configTests],
  ['RP-Initiated Logout', { client_id: 'basic' }, rpInitiatedTests],
  ['Front-Channel Logout', { client_id: 'front-channel' }, frontChannelTests],
  ['Back-Channel Logout', { client_id: 'back-channel' }, backChannelTests(notices)],
  ['Session Management', { client_id: 'basic' }, sessionManagementTests],
]

describe.each(plans)('%s', (_plan, variant, tests) => {
  test.each(Object.entries(tests))('%s', (_name, run) => run(relyingParty(provider, variant)))
})
