import { expect, test } from 'vitest'
import { manageClient, registerClient } from '../../../support/client-registration.js'
import { startDocumentHost } from '../../../support/document-host.js'
import { authorizeRequest } from '../../../support/oauth.js'
import { userAgent } from '../../../support/user-agent.js'
import {
  agentConfig,
  mcpClient,
  newAgent,
  newLocalAgent,
  notes,
  startWithAgents,
  tasks,
  wordsOf,
} from './agent.js'

test('the page says that the app is unverified, where it returns to, and which APIs it is for', async () => {
  const server = await startWithAgents()
  const redirect_uris = ['https://agent.example:8443/cb', 'http://localhost/cb', 'editor://bank.example/cb']
  const agent = await newAgent(server, { redirect_uris })
  const { page, browser } = await agent.ask()
  const shown = async (changes) => wordsOf((await agent.ask(changes, browser)).page)

  expect(wordsOf(page)).toMatch(
    /This app is unverified.*sent to agent.example:8443\..*calls itself Agent .* ada/,
  )
  expect(wordsOf(page)).toContain(`Notes${notes}`)
  expect(wordsOf(page)).not.toContain(tasks)
  expect(await shown({ resource: undefined })).toContain(`${notes}${tasks}`)
  expect(await shown({ redirect_uri: 'http://localhost:5/cb' })).toContain(
    'localhost:5, which is this computer',
  )
  const onScheme = await shown({ redirect_uri: redirect_uris[2] })
  expect(onScheme).toContain('opens editor: links')
  expect(onScheme).not.toContain('bank.example')
  expect(await shown({ ui_locales: 'de' })).toMatch(
    /Diese App ist ungeprüft.*an agent.example:8443 übergeben/,
  )
})

test('for a client with a metadata document, it also shows the host that publishes that', async () => {
  const host = await startDocumentHost()
  const clientRegistration = { ...agentConfig.clientRegistration, metadataDocuments: true }
  const server = await startWithAgents({ clientRegistration, outbound: host.outbound })
  const agent = mcpClient(server, host.publish(), 'https://agent.example/callback')

  expect(wordsOf((await agent.ask()).page)).toContain(`Its description comes from127.0.0.1:${host.port}`)
  expect(await agent.refresh(await agent.connect())).toHaveProperty('access_token')
})

test('the user is asked every time, and cannot be spared by a remembered answer or prompt=none', async () => {
  const agent = await newLocalAgent(await startWithAgents())
  const asked = { scope: 'openid notes.read' }
  const { browser, code } = await agent.authorize(asked, undefined, {
    remember: 'on',
    scope: ['openid', 'notes.read'],
  })
  expect(code).toBeDefined()

  const { page } = await agent.ask(asked, browser)
  expect(page.text).toContain('This app is unverified')
  expect(page.text).not.toContain('name="remember"')
  expect((await agent.ask({ ...asked, prompt: 'none' }, browser)).error).toBe('consent_required')
})

test('a form cannot add a scope that the page did not offer', async () => {
  const agent = await newAgent(await startWithAgents())
  const scope = ['notes.read', 'notes.write', 'notes.purge', 'tasks.read']

  expect(
    (await agent.redeem(await agent.authorize({ scope: 'notes.read' }, undefined, { scope }))).scope,
  ).toBe('notes.read')
})

test('what the app says of itself is short, plain text, with no link, image or hidden character', async () => {
  const server = await startWithAgents()
  const pageFor = async (metadata) => (await (await newAgent(server, metadata)).ask()).page
  const page = await pageFor({
    client_name: `<b>Bank</b>\u202e\u2066\u200b\u3164 x${'\u0336'.repeat(20)} ${'W'.repeat(150)}`,
    redirect_uris: ['https://xn--pple-43d.example/cb'],
    client_uri: 'https://bank.example@\u0430pple.example/about',
    logo_uri: 'https://agent.example/logo.png',
    policy_uri: 'https://agent.example/privacy',
  })

  expect(page.text).toContain(`<bdi>&lt;b>Bank&lt;/b> x${'\u0336'.repeat(3)} ${'W'.repeat(42)}…</bdi>`)
  expect(wordsOf(page)).toContain('sent to xn--pple-43d.example')
  expect(wordsOf(page)).toContain(
    'Websitehttps://xn--pple-43d.example/aboutPrivacy policyhttps://agent.example/privacy',
  )
  expect(page.text).not.toMatch(/<a |<img|logo\.png/)
  expect(page.headers.get('content-security-policy')).not.toContain('agent.example')
  expect(wordsOf(await pageFor({ client_name: '\u3164\u200b' }))).toContain('Unnamed app')
})

test('a replacement for the ordinary consent page is not used, and one for this page gets its data', async () => {
  const server = await startWithAgents({ pages: { consent: () => 'Do you trust this app?' } })
  const agent = await newLocalAgent(server)
  expect((await agent.ask()).page.text).toContain('This app is unverified')

  await server.restart({ pages: { unverifiedConsent: ({ data }) => JSON.stringify(data) } })
  expect(JSON.parse((await agent.ask({ scope: 'notes.read' })).page.text)).toEqual({
    action: '/consent',
    hidden: { csrf: expect.any(String), pending: expect.any(String) },
    app: { name: 'Agent' },
    returnsTo: { kind: 'loopback', name: '127.0.0.1:4711' },
    apis: [{ name: notes, displayName: 'Notes' }],
    scopes: [
      expect.objectContaining({ name: 'notes.read' }),
      expect.objectContaining({ name: 'offline_access' }),
    ],
    username: 'ada',
  })
})

test('a link straight to the page cannot skip the check that the app is still what the page showed', async () => {
  const server = await startWithAgents()
  const client = await registerClient(server, { client_name: 'Notes' })
  const agent = mcpClient(server, client.client_id)
  const login = await userAgent(server).open(authorizeRequest(server, agent.defaults).url)
  const { search } = new URL(login.url.searchParams.get('returnUrl'), server.url)
  const { browser, page: usual } = await agent.ask()
  const page = await browser.open(usual.url.pathname + search)
  expect(wordsOf(page)).toContain('calls itself Notes')
  await manageClient(server, client, 'PUT', { ...client, client_name: 'Your bank' })

  const again = await page.submit({ decision: 'allow' })
  expect([again.location, again.text]).toEqual([undefined, expect.stringContaining('Your bank')])
})
