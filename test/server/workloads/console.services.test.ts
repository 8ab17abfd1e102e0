import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { newPage } from '../../support/browser.js'
import { start } from '../../support/cli.js'
import { expectSoundPage, watchUsability } from '../../support/page-checks.js'
import { startGitHub } from '../../support/platforms.js'
import { password, startServer } from '../../support/server.js'
import { users } from '../features/admin/console/admin.js'

test("an admin lets a GitHub job in, and the workflow's step gets a token as it is shown", async () => {
  const server = await startServer({ users })
  const github = await startGitHub(server.clock)
  const page = await newPage()
  const expectUsable = watchUsability(page)
  const link = (name) => page.getByRole('link', { name }).first().click()
  await page.goto(`${server.url}/admin/clients/new`)
  await page.locator('#username').fill('root')
  await page.locator('#password').fill(password)
  await page.keyboard.press('Enter')

  await link('GitHub Actions job')
  await page.getByLabel('Client id').fill("acme's deploy")
  await page.getByLabel('Repository', { exact: true }).fill('acme/*')
  await page.getByLabel('Issuer', { exact: true }).fill(github.issuer)
  await page.getByLabel('products.read').check()
  await page.keyboard.press('Enter')
  await page.getByText('Nothing was changed').waitFor()
  await expectUsable()
  await page.getByLabel('Repository', { exact: true }).fill('acme/shop')
  await page.getByRole('button', { name: 'Add the client' }).click()
  await expectSoundPage(page, 'is ready')

  const { permissions, steps } = parse(await page.locator('pre.snippet').last().innerText())
  expect(permissions).toEqual({ contents: 'read', 'id-token': 'write' })
  // A runner starts a step's bash with these flags.
  const ran = await start('bash', ['-eo', 'pipefail', '-c', steps[0].run], {
    env: { ...github.env, no_proxy: '127.0.0.1' },
  }).ended
  expect(ran).toMatchObject({ code: 0, stderr: '' })
  expect(decodeJwt(ran.stdout.trim().replace('::add-mask::', '')).client_id).toBe("acme's deploy")

  await link('All its settings')
  await expectSoundPage(page, 'subject: repo:acme/shop:ref:refs/heads/main')
  await link('Add a workload')
  await link('Kubernetes pod')
  await expectSoundPage(page, "The cluster's issuer")
})
