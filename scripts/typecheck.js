import { checkTypes } from './compile.js'
import { installIfNeeded } from './install.js'

installIfNeeded()
checkTypes()
