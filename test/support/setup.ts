import { afterEach } from 'vitest'
import { discardDatabases } from './database.js'

afterEach(discardDatabases)
