name: Book

# Publishes to the gh-pages branch, where Colab can read the notebooks.
# Once, under Settings > Pages, choose "Deploy from a branch" and gh-pages.
on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: write

concurrency: book

jobs:
  publish:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install -c constraints.txt ".[site]"
      - run: course site --out "$RUNNER_TEMP/book" --repository "https://github.com/$GITHUB_REPOSITORY"
      - name: Replace the branch with the book
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "github-actions[bot]@users.noreply.github.com"
          git switch --orphan gh-pages
          git --work-tree "$RUNNER_TEMP/book" add --all
          git commit --quiet --message "Publish the book of $GITHUB_SHA"
          git push --force origin gh-pages
