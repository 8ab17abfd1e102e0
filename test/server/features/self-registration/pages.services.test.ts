import { expect, test } from 'vitest'
import { newPage } from '../../../support/browser.js'
import { authorizeRequest } from '../../../support/oauth.js'
import { expectSoundPage } from '../../../support/page-checks.js'
import { password } from '../../../support/server.js'
import { connect, startSite, storeAgents } from './site.js'

async function signedIn(server, username, path, options) {
  const page = await newPage(options)
  await page.goto(server.url + path)
  await page.fill('#username', username)
  await page.fill('#password', password)
  await Promise.all([page.waitForURL(server.url + path), page.keyboard.press('Enter')])
  return page
}

const longName = {
  client_name: 'W'.repeat(200),
  redirect_uris: [`https://${'long-host.'.repeat(8)}example/cb`],
}

test('a user finds an agent among 1,000 and cuts it off, on a phone, in German', async () => {
  const { server } = await startSite()
  await storeAgents(server, 1000)
  server.clock.advance(1)
  await connect(server, longName)
  const redirect_uri = `${server.url.replace('127.0.0.1', 'localhost')}/health/live`
  const agent = await connect(server, {
    client_name: 'Notizhelfer',
    redirect_uris: [redirect_uri],
    scope: 'notes.read',
  })
  const options = { locale: 'de', colorScheme: 'dark', viewport: { width: 360, height: 800 } }
  const page = await signedIn(server, 'ada', '/account', options)
  await page.goto(authorizeRequest(server, { client_id: agent.id, redirect_uri, scope: 'notes.read' }).url)
  await Promise.all([page.waitForURL(/health.live\?code=/), page.click('button[value=allow]')])
  await page.goto(`${server.url}/account`)
  await expectSoundPage(page)

  await page.getByRole('link', { name: 'Alle 1002 Agenten anzeigen' }).click()
  await page.fill('#search', 'notizhelfer chrome')
  await page.keyboard.press('Enter')
  await expectSoundPage(page, 'Passende Agenten: 1')
  await page.getByRole('button', { name: /^Notizhelfer/ }).dblclick()
  await page.getByText('womöglich noch bis').waitFor()
  expect(await agent.refresh()).toBe('invalid_grant')

  await page.reload()
  await page.goBack()
  await page.getByText('Kein Agent passt').waitFor()
})

test('an admin finds a client and blocks its host', async () => {
  const { server } = await startSite()
  const agent = await connect(server, longName)
  const page = await signedIn(server, 'root', '/admin/self-registered', {
    viewport: { width: 360, height: 800 },
  })
  await expectSoundPage(page)
  await page.getByRole('link', { name: /^WWW/ }).click()
  await expectSoundPage(page, 'What it says about itself')

  await page.goto(`${server.url}/admin/self-registered/hosts`)
  await page.getByLabel('A host').fill('long-host.example')
  await page.keyboard.press('Enter')
  await page.getByRole('button', { name: 'Block the host' }).dblclick()
  await expectSoundPage(page, 'All that was issued to the clients there')
  expect(await agent.refresh()).toBe('invalid_client')
})
