import { afterAll, afterEach } from 'vitest'
import { closeChromium } from './browser.js'
import { discardDatabases } from './database.js'

afterEach(discardDatabases)
afterAll(closeChromium)
