.PHONY: demo test lint zip test-lowest test-qgis-testing pictures

demo:
	sh tools/setup.sh
	$(MAKE) zip
	sh tools/demo.sh

zip:
	python3 tools/build_zip.py

test: lint
	.venv/bin/pytest -n 2 --dist loadgroup

lint:
	sh tools/setup.sh test
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	sh tools/check_source.sh

test-lowest:
	sh tools/setup.sh test
	sh tools/test_lowest.sh

test-qgis-testing:
	sh tools/test_on_testing.sh $(ROOT)

pictures:
	sh tools/setup.sh test
	BND_PICTURES=docs/images .venv/bin/pytest tests/plugin/test_in_qgis.py tests/output/test_report.py
