import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll } from 'vitest'
import { launch } from '../../build/examples/demo/launch.js'
import { newPage } from '../support/browser.js'
import { freePorts } from './demo.js'
import { signInAs } from './visitors.js'

/** One built example with its identity server, for all the tests of a file. */
export function sharedExample(example) {
  const dataFolder = mkdtempSync(join(tmpdir(), 'postern-'))
  let demo: Awaited<ReturnType<typeof launch>>

  const app = {
    url: '',
    authority: '',
    apis: {},
    passwordOf: (username) => demo.data.secret(`${username}-password`),
    signIn: (page, username) => signInAs(page, username, app.passwordOf(username)),
    async pageOf(username) {
      const page = await newPage()
      await page.goto(`${app.url}/auth/login`)
      await app.signIn(page, username)
      return page
    },
  }

  beforeAll(async () => {
    const [firstPort] = await freePorts()
    demo = await launch([example], { firstPort, dataFolder })
    const [{ url, apis }] = demo.apps
    Object.assign(app, { url, apis, authority: demo.authority })
  })
  afterAll(async () => {
    await demo?.stop()
    rmSync(dataFolder, { recursive: true, force: true })
  })
  return app
}
