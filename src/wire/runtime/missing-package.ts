// Where the target is not Node, package.json's `imports` give a bundler this file in place of a package that needs Node.
throw new TypeError('postern: this bundle was not built for Node, so it cannot use certificates')

export {}
