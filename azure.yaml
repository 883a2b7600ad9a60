name: dropfit

services:
  app:
    project: .
    language: ts
    host: function
    remoteBuild: false
    hooks:
      # azd's own package would lack node_modules.
      prepackage:
        posix: { shell: sh, run: "echo 'Run: azd deploy app --from-package dropfit.zip'; exit 1" }
        windows: { shell: pwsh, run: "echo 'Run: azd deploy app --from-package dropfit.zip'; exit 1" }

# `azd up` deploys the very zip that `npm run package` builds, rather than packing the checkout itself.
workflows:
  up:
    steps:
      - azd: provision
      - azd: deploy app --from-package dropfit.zip

hooks:
  predeploy:
    posix: { shell: sh, run: npm ci && npm run package }
    # Without PowerShell 7, azd falls back on Windows PowerShell 5, which has no &&.
    windows: { shell: pwsh, run: "npm ci; if ($?) { npm run package }; exit $LASTEXITCODE" }
