import { allow } from 'postern/express'
import { anyOf, authenticated, can, permission, role } from 'postern/policy'
import { expect, test } from 'vitest'
import { signInAs } from '../examples/visitors.js'
import { startWebApp } from '../examples/web-app.js'
import { newPage } from '../support/browser.js'
import { password } from '../support/server.js'

const actions = {
  download: authenticated,
  edit: anyOf(role('Admin'), permission('documents.edit')),
  delete: role('Admin'),
}

async function startDocuments(user) {
  const { app, url } = await startWebApp({
    roles: [{ name: 'Editor', claims: { permission: ['documents.edit'] } }],
    users: [{ username: 'ada', password, ...user }],
  })

  app.get('/documents', (req, res) => {
    const offered = Object.keys(actions).filter((name) => can(req.principal, actions[name]))
    const buttons = offered.map((name) => `<button formaction="/documents/${name}">${name}</button>`)
    res.send(`<form method="post">${buttons.join('')}</form>`)
  })
  for (const [name, policy] of Object.entries(actions)) {
    app.post(`/documents/${name}`, allow(policy), (_req, res) => res.send('<h1>Done</h1>'))
  }
  return `${url}/documents`
}

test.each([
  ['an Admin', ['download', 'edit', 'delete'], { roles: ['Admin'] }],
  ['an Editor', ['download', 'edit'], { roles: ['Editor'] }],
  ['a User', ['download'], { roles: ['User'] }],
  [
    'a User given the permission',
    ['download', 'edit'],
    { roles: ['User'], claims: { permission: 'documents.edit' } },
  ],
])('%s sees the buttons %j, and only their routes let them in', async (_who, expected, user) => {
  const [documents, page] = await Promise.all([startDocuments(user), newPage()])
  await page.goto(documents)
  await signInAs(page, 'ada', password)
  expect(await page.getByRole('button').allTextContents()).toEqual(expected)

  for (const name of Object.keys(actions)) {
    await page.goto(documents)
    await page
      .locator('form')
      .evaluate((form, action) => Object.assign(form, { action }).submit(), `${documents}/${name}`)
    expect(await page.locator('h1').textContent()).toBe(expected.includes(name) ? 'Done' : 'Access denied')
  }
})
