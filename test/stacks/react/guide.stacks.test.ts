/** Compiles the files of docs/guides/apps/use-react.md, and runs them as a single-page app and as a page that the server renders. */
import { symlinkSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { run } from '../../package/repository.js'
import { folderWith, projectRoot } from '../../support/cli.js'
import { filesOfGuide, linesIn } from '../guides.js'
import { lend, tsc } from '../packages/projects.js'
import { bundle, startSite } from './site.js'

const files = filesOfGuide('guides/apps/use-react.md')

const entries = {
  'spa.tsx': `
    import { createRoot } from 'react-dom/client'
    import { App } from './app.js'
    const notes = ['ada', 'bob'].map((id) => ({ id, text: 'By ' + id, authorId: id }))
    createRoot(document.getElementById('root')).render(<App notes={notes} />)`,
  'server.tsx': `
    import { renderToString } from 'react-dom/server'
    import { Page } from './page.js'
    export const render = (principal) => renderToString(<Page principal={principal} />)`,
  'hydrate.tsx': `
    import { StrictMode, useEffect } from 'react'
    import { hydrateRoot } from 'react-dom/client'
    import { Page } from './page.js'
    const Hydrated = () => useEffect(() => document.body.classList.add('hydrated'))
    const page = <Page principal={location.search ? undefined : window.principal} />
    hydrateRoot(document.getElementById('root'), <StrictMode>{page}<Hydrated /></StrictMode>)`,
}
const bundleOf = async (entry, options) =>
  (await bundle(join(folderWith({ ...files, ...entries }), entry), options)).code

async function serverRenderer() {
  const folder = folderWith({ 'server.cjs': await bundleOf('server.tsx', { platform: 'node' }) })
  return createRequire(import.meta.url)(join(folder, 'server.cjs')).render
}

test('its first two files have at most 30 lines, and all compile strictly', async () => {
  expect(linesIn(files['policies.ts'], files['app.tsx'])).toBeLessThanOrEqual(30)
  const compilerOptions = { strict: true, noEmit: true, jsx: 'react-jsx', module: 'nodenext', types: [] }
  const wrongRecord = `
    import { useCan } from 'postern/react'
    import { deleteNote } from './policies.js'
    // @ts-expect-error The record lacks the field that the policy reads.
    useCan(deleteNote, { id: 'n1' })
    // @ts-expect-error The policy needs a record.
    useCan(deleteNote)`
  const sources = { ...files, 'wrong.ts': wrongRecord, 'tsconfig.json': JSON.stringify({ compilerOptions }) }
  const project = folderWith({ ...sources, 'package.json': '{ "type": "module" }' })
  lend(project, ['react', '@types/react'])
  symlinkSync(projectRoot, join(project, 'node_modules/postern'))
  await run(project, [tsc])
})

test('a user signs in, sees the buttons that the policy allows, and signs out', async () => {
  const site = await startSite(await bundleOf('spa.tsx'))
  site.authority.signInAs({ sub: 'ada', name: 'Ada' })
  const page = await site.open()
  await page.getByRole('link', { name: 'Sign in' }).click()
  await page.getByRole('heading', { name: 'Notes for Ada' }).waitFor()
  expect(await page.locator('li').allTextContents()).toEqual(['By ada Delete', 'By bob '])

  await page.getByRole('button', { name: 'Sign out' }).click()
  await page.getByRole('link', { name: 'Sign in' }).waitFor()
  expect(site.complaints).toEqual([])
})

test("the browser hydrates the server's page with no mismatch and no request, and no user's state is kept", async () => {
  const render = await serverRenderer()
  const site = await startSite(await bundleOf('hydrate.tsx'), render)
  async function hydratedText() {
    const page = await site.open()
    await page.locator('body.hydrated').waitFor()
    const text = await page.textContent('#root')
    await page.close()
    return text
  }
  expect(await hydratedText()).toBe('Sign in')
  await site.signIn({ sub: 'ada', name: 'Ada' })
  expect(await hydratedText()).toBe('Notes for AdaBuy oil DeleteSign out')
  expect([site.asked, site.complaints]).toEqual([0, []])
  expect(render(undefined)).toBe('<p>Loading…</p>')
})

test('a page that the server renders without a principal hydrates as loading, and then asks', async () => {
  const render = await serverRenderer()
  const site = await startSite(await bundleOf('hydrate.tsx'), () => render(undefined))
  await site.signIn({ sub: 'ada', name: 'Ada' })
  await (await site.open('/?ask')).getByRole('heading', { name: 'Notes for Ada' }).waitFor()
  expect([site.asked, site.complaints]).toEqual([1, []])
})
