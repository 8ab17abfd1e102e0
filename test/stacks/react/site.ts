import { join } from 'node:path'
import { build } from 'esbuild'
import express from 'express'
import { protect } from 'postern/express'
import { createGuard } from 'postern/guard'
import { webLogin } from 'postern/web'
import { onTestFinished } from 'vitest'
import { newContext } from '../../support/browser.js'
import { projectRoot } from '../../support/cli.js'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { startTestAuthority } from '../../testing/authority.js'

/** Bundles an app that imports the built package, with React's development build and its warnings. */
export async function bundle(entry, options = {}) {
  const { outputFiles, metafile } = await build({
    entryPoints: [entry],
    bundle: true,
    write: false,
    metafile: true,
    jsx: 'automatic',
    tsconfigRaw: {},
    nodePaths: [join(projectRoot, 'node_modules'), join(import.meta.dirname, '../node_modules')],
    alias: { 'postern/react': './dist/react/index.js', 'postern/policy': './dist/policy/index.js' },
    absWorkingDir: projectRoot,
    logLevel: 'silent',
    ...options,
  })
  return { code: outputFiles[0].text, inputs: Object.keys(metafile.inputs) }
}

/**
 * Serves `script` from a backend with a real login. `render` gives the server's HTML for a principal. `site.intercept`
 * can hold or break the requests for /auth/me, and `site.asked` counts them.
 */
export async function startSite(script, render = (_principal) => '', options = {}) {
  const [authority, app] = [await startTestAuthority(), express()]
  const url = await serveOnLoopback(app)
  const guard = createGuard({
    schemes: [webLogin({ authority: authority.url, clientId: 'spa', baseUrl: url, ...options })],
  })
  onTestFinished(() => guard.close())

  const context = await newContext()
  const site = {
    authority,
    context,
    asked: 0,
    intercept: undefined,
    /** What React or the page has complained of. */
    complaints: [],
    signIn: async (user) => context.addCookies((await authority.signIn(url, user)).cookies),
    async open(path = '/') {
      const page = await context.newPage()
      page.on('pageerror', ({ message }) => site.complaints.push(message))
      page.on('console', (message) => {
        const isComplaint = ['error', 'warning'].includes(message.type())
        if (isComplaint && !message.text().startsWith('Failed to load')) site.complaints.push(message.text())
      })
      await page.goto(url + path)
      return page
    },
  }

  app.get('/auth/me', (_req, res, next) => {
    site.asked++
    return site.intercept ? site.intercept(res, next) : next()
  })
  app.use(protect(guard, { public: ['GET /*'] }))
  app.get('/app.js', (_req, res) => res.type('js').send(script))
  app.get(['/', '/orgs/:id'], ({ principal }, res) => {
    const data = `<script>window.principal = ${JSON.stringify(principal)}</script>`
    res.send(`<!doctype html><div id="root">${render(principal)}</div>${data}<script src="/app.js"></script>`)
  })
  return site
}
