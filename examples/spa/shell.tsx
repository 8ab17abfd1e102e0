import { createHash } from 'node:crypto'
import { createRequire } from 'node:module'
import { dirname } from 'node:path'
import { fileURLToPath } from 'node:url'
import express, { Router } from 'express'
import { createLayout } from '../kit/layout.js'

// This example has no bundler, so the compiled page and its libraries are served as plain ES modules.

export const layout = createLayout('The Gatehouse Board', 'violet')

const { resolve } = createRequire(import.meta.url)
const beside = (path: string) => fileURLToPath(new URL(path, import.meta.url))

const preactModules = ['preact', 'preact/hooks', 'preact/jsx-runtime']
const importMap = JSON.stringify({
  imports: {
    'postern/policy': '/assets/policy/index.js',
    ...Object.fromEntries(preactModules.map((name) => [name, `/assets/${name}.js`])),
  },
})

export const scriptSources = `'self' 'sha256-${createHash('sha256').update(importMap).digest('base64')}'`

export function assets() {
  const routes = Router()
  const serveFile = (path: string, file: string) =>
    // The clone may lie below a folder whose name starts with a dot.
    routes.get(path, (_req, res) => res.sendFile(file, { dotfiles: 'allow' }))

  for (const name of preactModules) serveFile(`/${name}.js`, resolve(name))
  serveFile('/kit/account.js', beside('../kit/account.js'))
  routes.use('/policy', express.static(dirname(resolve('postern/policy'))))
  return routes.use('/spa/browser', express.static(beside('browser')))
}

/** The page is the same for everybody, so a CDN could serve it. */
export const shell = layout.page(<noscript>This app needs JavaScript.</noscript>, {
  head: (
    <>
      <script type="importmap" dangerouslySetInnerHTML={{ __html: importMap }} />
      <script type="module" src="/assets/spa/browser/main.js" />
    </>
  ),
})
