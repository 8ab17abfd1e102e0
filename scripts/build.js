import { compileAll } from './compile.js'
import { installIfNeeded } from './install.js'

installIfNeeded()
compileAll()
