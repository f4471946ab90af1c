from appliance.health.detector import check


def test_a_missing_model_is_a_warning_with_its_cost_and_its_remedy(tmp_path):
    for model in None, tmp_path / "gone.onnx":
        found = check(model, "face")
        assert found.level == "warning"
        assert "masked" in found.finding and "install.sh" in found.remedy


def test_nothing_is_asked_of_a_box_that_has_the_model_or_needs_none(tmp_path):
    (model := tmp_path / "face.onnx").touch()
    assert [check(model, "face").level, check(None, "skin").level] == ["ok", "skipped"]
